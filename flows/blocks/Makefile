# 'make' writes build/top.def, build/blocks.lef, and a DEF and a Verilog wrapper for each block.
# 'make check' has KLayout extract the nets of the assembled pins.
# 'make route PLATFORM_DIR=...' runs OpenROAD on every block and on the top cell, with a platform of
# OpenROAD-flow-scripts: flow/platforms/sky130hd, ihp-sg13g2, gf180 or nangate45.
# POWER=platform takes the platform's power script for the blocks, in place of the exported ones.
DESIGN ?= design.yaml
TOP ?= tile
BLOCKS ?= cpu cache router dma
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan
OPENROAD_EXE ?= openroad
PYTHON ?= python3
PLATFORM := $(notdir $(abspath $(PLATFORM_DIR)))
TECH ?= $(or $(patsubst gf180,gf180mcu,$(PLATFORM:hd=)),sky130)

export POWER ?= exported
-include $(PLATFORM_DIR:%=%/config.mk)

.PHONY: check route clean
.DELETE_ON_ERROR:
.DEFAULT_GOAL = build/top.def

build/top.def: build/plan.json
	$(FLOORPLAN) export $< --flow blocks -o build

build/plan.json: $(DESIGN) build/$(TECH).tech
	$(FLOORPLAN) plan $< --tech $(TECH) --effort $(EFFORT) -o $@ -o build/plan.svg

# Another technology makes everything again.
build/$(TECH).tech:
	@mkdir -p build/routed && rm -f build/*.tech && touch $@

check: build/top.def
	$(PYTHON) extract.py build/plan.json build

route: $(BLOCKS:%=build/routed/%.odb) build/top.odb

build/routed/%.odb: build/top.def gates.py run.tcl
	$(if $(PLATFORM),,$(error Set PLATFORM_DIR))
	$(PYTHON) gates.py build/verilog/$*_wrapper.v $(TECH) > build/routed/$*.v
	CELL=$* $(OPENROAD_EXE) -exit run.tcl

build/top.odb: build/top.def top.tcl
	CELL=$(TOP) $(OPENROAD_EXE) -exit top.tcl

clean:
	rm -rf build
