# 'make flow ORFS=...' lets OpenROAD-flow-scripts synthesize, plans from its netlist, and runs the
# rest of the flow, or up to STAGE. Without ORFS, 'make' plans from the estimates in design.yaml.
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan
PLATFORM ?= sky130hd
TECH ?= $(patsubst gf180,gf180mcu,$(PLATFORM:hd=))
FLOW_HOME = $(ORFS)/flow
STAGE ?= all

FLOW = $(MAKE) --no-print-directory -C "$(FLOW_HOME)" PLATFORM=$(PLATFORM) \
    DESIGN_CONFIG="$(CURDIR)/config.mk" WORK_HOME="$(CURDIR)/build"
STAMP = build/$(PLATFORM)$(if $(ORFS),-synthesized).stamp

.PHONY: flow synthesis clean
.DELETE_ON_ERROR:

build/floorplan.mk: build/plan.json
	$(FLOORPLAN) export $< --flow orfs -o build

ifdef ORFS
build/plan.json: synthesized.yaml build/netlist.v $(STAMP)
	$(FLOORPLAN) plan $< --lef $(lastword $(shell $(FLOW) -s print-SC_LEF)) \
	    --tech $(TECH) --effort $(EFFORT) -o $@ -o build/plan.svg
else
build/plan.json: design.yaml $(STAMP)
	$(FLOORPLAN) plan $< --tech $(TECH) --effort $(EFFORT) -o $@ -o build/plan.svg
endif

# The copy keeps its date while the netlist is the same, and so does the plan.
build/netlist.v: synthesis
	cmp -s build/results/$(PLATFORM)/mac/base/1_2_yosys.v $@ || \
	    cp build/results/$(PLATFORM)/mac/base/1_2_yosys.v $@

synthesis: $(STAMP)
	+$(FLOW) synth

$(STAMP):
	@mkdir -p build && rm -f build/*.stamp && touch $@

flow: build/floorplan.mk
	$(if $(ORFS),,$(error Set ORFS to the folder of OpenROAD-flow-scripts))
	+$(FLOW) $(STAGE)

clean:
	rm -rf build
