# 'make' writes the floorplan, and 'make flow ORFS=...' runs OpenROAD-flow-scripts on it.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan

.PHONY: flow clean
.DELETE_ON_ERROR:

build/floorplan.mk: build/plan.json
	$(FLOORPLAN) export $< --flow orfs -o build

build/plan.json: design.yaml
	@mkdir -p build
	$(FLOORPLAN) plan $< --tech sky130 --effort $(EFFORT) -o $@ -o build/plan.svg

flow: build/floorplan.mk
	$(MAKE) -C "$(ORFS)/flow" DESIGN_CONFIG="$(CURDIR)/config.mk"

clean:
	rm -rf build
