# 'make ORFS=...' takes chip.v through OpenROAD-flow-scripts to a routed GDSII on IHP SG13G2:
# build/results/ihp-sg13g2/chip/base/6_final.gds. STAGE=floorplan stops early.
FLOW_HOME ?= $(ORFS)/flow
STAGE ?= all

.PHONY: flow clean

flow:
	$(if $(wildcard $(FLOW_HOME)/Makefile),,$(error Set ORFS to the folder of OpenROAD-flow-scripts))
	$(MAKE) -C "$(FLOW_HOME)" DESIGN_CONFIG="$(CURDIR)/config.mk" WORK_HOME="$(CURDIR)/build" $(STAGE)

clean:
	rm -rf build
