# The die, the macros and the pins are in build/librelane.json: see the Makefile.
meta:
  version: 2
  flow: Classic
  substituting_steps:
    -OpenROAD.Floorplan: EdaFloorplan.Floorplan
    -OpenROAD.GlobalPlacement: EdaFloorplan.Fences
    +OpenROAD.GlobalPlacement: EdaFloorplan.ReleaseFences

DESIGN_NAME: soc
VERILOG_FILES: dir::soc.v
CLOCK_PORT: clk
CLOCK_PERIOD: 10

EDA_FLOORPLAN_PLAN: dir::build/plan.json
# A fence takes the cells whose names begin with its module's, so the names must survive.
SYNTH_HIERARCHY_MODE: deferred_flatten
