MAC_DIR := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))

export DESIGN_NAME = mac
export PLATFORM ?= sky130hd
export VERILOG_FILES = $(MAC_DIR)/mac.v
export SDC_FILE = $(MAC_DIR)/mac.sdc

# Cells keep their module's name as a prefix, by which they find their fence.
export SYNTH_HIERARCHICAL = 1
export SYNTH_MINIMUM_KEEP_SIZE = 0

# Synthesis runs before there is a floorplan.
-include $(MAC_DIR)/build/floorplan.mk
