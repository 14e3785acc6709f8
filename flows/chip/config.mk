CHIP_DIR := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
RAM = RM_IHPSG13_1P_1024x8_c2_bm_bist

export DESIGN_NAME = chip
export PLATFORM = ihp-sg13g2
export VERILOG_FILES = $(CHIP_DIR)/chip.v
export SDC_FILE = $(CHIP_DIR)/chip.sdc
export PDN_TCL = $(CHIP_DIR)/pdn.tcl

export ADDITIONAL_LEFS = $(patsubst %,$(PLATFORM_DIR)/lef/%.lef,$(RAM) sg13g2_io bondpad_70x70)
export ADDITIONAL_GDS = $(patsubst %,$(PLATFORM_DIR)/gds/%.gds,$(RAM) sg13g2_io bondpad_70x70)
export ADDITIONAL_TYP_LIBS = $(CHIP_DIR)/build/ram.lib $(PLATFORM_DIR)/lib/sg13g2_io_typ_1p2V_3p3V_25C.lib

# Around the core lie its power ring, the I/O cells and the bond pads.
export DIE_AREA = 0 0 860 1010
export CORE_AREA = 300 302.4 560.16 706.86
export MACRO_PLACE_HALO = 15 15
export PLACE_DENSITY = 0.5

EDA_FLOORPLAN_DESIGN = $(CHIP_DIR)/design.yaml
-include $(shell eda-floorplan hook orfs)
