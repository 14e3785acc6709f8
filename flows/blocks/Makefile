# Writes build/top.def, build/blocks.lef and one DEF for each module in build/blocks.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan

.PHONY: clean
.DELETE_ON_ERROR:

build/top.def: build/plan.json
	$(FLOORPLAN) export $< --flow blocks -o build

build/plan.json: design.yaml
	@mkdir -p build
	$(FLOORPLAN) plan $< --tech sky130 --effort $(EFFORT) -o $@ -o build/plan.svg

clean:
	rm -rf build
