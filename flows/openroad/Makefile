# 'make' writes the floorplan, and 'make place PLATFORM_DIR=...' runs OpenROAD on it.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan

.PHONY: place clean
.DELETE_ON_ERROR:

build/floorplan.tcl: build/plan.json
	$(FLOORPLAN) export $< --flow openroad -o build

build/plan.json: design.yaml
	@mkdir -p build
	$(FLOORPLAN) plan $< --tech sky130 --effort $(EFFORT) -o $@ -o build/plan.svg

place: build/floorplan.tcl
	openroad -exit run.tcl

clean:
	rm -rf build
