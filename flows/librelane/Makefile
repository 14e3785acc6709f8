# 'make' writes the plan and the configuration fragment.
# 'make metrics' runs the floorplan step alone, which needs no OpenROAD; 'make run' runs the flow.
FLOORPLAN ?= eda-floorplan
LIBRELANE ?= librelane

.PHONY: all metrics run clean
.DELETE_ON_ERROR:

all: build/librelane.json

build/plan.json: design.yaml
	mkdir -p build
	$(FLOORPLAN) plan $< --tech sky130 -o $@

build/librelane.json: build/plan.json
	$(FLOORPLAN) export $< --flow librelane -o build

# The last file gives the design's folder and the flow, and overrides the first.
metrics: build/librelane.json
	$(LIBRELANE) --only EdaFloorplan.Floorplan $< config.yaml

run: build/librelane.json
	$(LIBRELANE) $< config.yaml

clean:
	rm -rf build runs
