# 'make' writes build/top.def, build/blocks.lef and one DEF for each block in build/blocks.
# 'make place PLATFORM_DIR=...' runs OpenROAD on every block and on the top cell, with a platform of
# OpenROAD-flow-scripts: flow/platforms/sky130hd, ihp-sg13g2, gf180 or nangate45.
# POWER=platform takes the platform's power script in place of the exported ones.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan
OPENROAD_EXE ?= openroad
PYTHON ?= python3
PLATFORM := $(notdir $(abspath $(PLATFORM_DIR)))
TECH ?= $(or $(patsubst gf180,gf180mcu,$(PLATFORM:hd=)),sky130)
BLOCKS = cpu cache router dma

export POWER ?= exported
-include $(PLATFORM_DIR:%=%/config.mk)

.PHONY: place clean
.DELETE_ON_ERROR:
.DEFAULT_GOAL = build/top.def

build/top.def: build/plan.json
	$(FLOORPLAN) export $< --flow blocks -o build

build/plan.json: design.yaml build/$(TECH).tech
	$(FLOORPLAN) plan $< --tech $(TECH) --effort $(EFFORT) -o $@ -o build/plan.svg

# Another technology makes everything again.
build/$(TECH).tech:
	@mkdir -p build && rm -f build/*.tech && touch $@

place: $(BLOCKS:%=build/blocks/%.odb) build/top.odb

build/blocks/%.odb: build/top.def gates.py run.tcl
	$(if $(PLATFORM),,$(error Set PLATFORM_DIR))
	$(PYTHON) gates.py $* $(TECH) > build/blocks/$*.v
	CELL=$* NETLIST=build/blocks/$*.v $(OPENROAD_EXE) -exit run.tcl

build/top.odb: build/top.def tile.v run.tcl
	CELL=tile NETLIST=tile.v $(OPENROAD_EXE) -exit run.tcl

clean:
	rm -rf build
