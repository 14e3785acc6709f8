# eda-floorplan in OpenROAD-flow-scripts. The last line of a design's config.mk is
#   -include $(shell eda-floorplan hook orfs)
EDA_FLOORPLAN_SCRIPT := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))/orfs.tcl

export EDA_FLOORPLAN ?= eda-floorplan
export EDA_FLOORPLAN_DESIGN EDA_FLOORPLAN_TECH EDA_FLOORPLAN_EFFORT EDA_FLOORPLAN_SEED
export EDA_FLOORPLAN_WORK = $(OBJECTS_DIR)/eda_floorplan

# The macro stage forgets the variables of the stage that places pins.
export EDA_FLOORPLAN_PLACE_PINS = \
    -hor_layers {$(IO_PLACER_H)} -ver_layers {$(IO_PLACER_V)} $(PLACE_PINS_ARGS)

# The macro stage depends on this list, which nothing else reads. So it runs again once the hook
# has been added, and after an edit to one of these files.
MACRO_PLACEMENT += $(EDA_FLOORPLAN_WORK)/hooked
MACRO_PLACEMENT += $(EDA_FLOORPLAN_DESIGN) $(wildcard $(EDA_FLOORPLAN_TECH)) $(PDN_TCL)

%/eda_floorplan/hooked:
	@mkdir -p $(@D) && touch $@

# Our script for a step runs the design's own first.
define EDA_FLOORPLAN_STEP
export EDA_FLOORPLAN_$(1) := $$(filter-out $(EDA_FLOORPLAN_SCRIPT) %/eda_floorplan/$(2),$$($(1)))
override export $(1) = $(if $(2),$$(EDA_FLOORPLAN_WORK)/$(2),$(EDA_FLOORPLAN_SCRIPT))
endef

$(eval $(call EDA_FLOORPLAN_STEP,PRE_MACRO_PLACE_TCL,))

# The macro stage writes these, which look after the bond pads and the fences of a design file.
$(eval $(call EDA_FLOORPLAN_STEP,POST_PDN_TCL,bonds.tcl))
$(eval $(call EDA_FLOORPLAN_STEP,PRE_GLOBAL_PLACE_SKIP_IO_TCL,skip_io.tcl))
$(eval $(call EDA_FLOORPLAN_STEP,PRE_GLOBAL_PLACE_TCL,global_place.tcl))
$(eval $(call EDA_FLOORPLAN_STEP,PRE_RESIZE_TCL,resize.tcl))
$(eval $(call EDA_FLOORPLAN_STEP,PRE_DETAIL_PLACE_TCL,detail_place.tcl))
$(eval $(call EDA_FLOORPLAN_STEP,POST_DETAIL_PLACE_TCL,release.tcl))
undefine EDA_FLOORPLAN_STEP
