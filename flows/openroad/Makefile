# 'make' writes the floorplan. 'make place PLATFORM_DIR=...' runs OpenROAD on it, with a platform
# of OpenROAD-flow-scripts: flow/platforms/sky130hd, ihp-sg13g2, gf180 or nangate45.
# 'make route' goes on through the clock tree and global routing.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan
OPENROAD_EXE ?= openroad
PLATFORM := $(notdir $(abspath $(PLATFORM_DIR)))
TECH ?= $(or $(patsubst gf180,gf180mcu,$(PLATFORM:hd=)),sky130)

export PLATFORM_DIR
export DESIGN_NAME = pipe
export MACRO_LEFS =
-include $(PLATFORM_DIR:%=%/config.mk)

# pipe.v has cells of sky130. These edits give it those of another library.
SKY = sky130_fd_sc_hd_
GF = gf180mcu_fd_sc_mcu9t5v0_
CELLS_ihp-sg13g2 = s/$(SKY)/sg13g2/; s/dfxtp/dfrbpq/
CELLS_gf180mcu = s/$(SKY)/$(GF)/; s/dfxtp/dffq/; s/\.A(/.I(/; s/\.Y(/.ZN(/
CELLS_nangate45 = s/$(SKY)_inv_1/INV_X1/; s/$(SKY)_dfxtp_1/DFF_X1/; s/\.Y(/.ZN(/; s/\.CLK(/.CK(/

.PHONY: place route clean
.DELETE_ON_ERROR:

build/floorplan.tcl: build/plan.json
	$(FLOORPLAN) export $< --flow openroad -o build

build/plan.json: design.yaml build/$(TECH).tech
	$(FLOORPLAN) plan $< --tech $(TECH) --effort $(EFFORT) -o $@ -o build/plan.svg

build/pipe.v: pipe.v build/$(TECH).tech
	sed '$(CELLS_$(TECH))' $< > $@

# Another technology makes everything again.
build/$(TECH).tech:
	@mkdir -p build && rm -f build/*.tech && touch $@

place route: build/floorplan.tcl build/pipe.v
	$(if $(PLATFORM),,$(error Set PLATFORM_DIR))
	STAGE=$@ $(OPENROAD_EXE) -exit run.tcl

clean:
	rm -rf build
