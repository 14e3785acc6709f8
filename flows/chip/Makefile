# 'make ORFS=...' takes chip.v through OpenROAD-flow-scripts to a routed GDSII on IHP SG13G2:
# build/results/ihp-sg13g2/chip/base/6_final.gds. STAGE=floorplan stops early.
FLOW_HOME ?= $(ORFS)/flow
STAGE ?= all

.PHONY: flow clean
.DELETE_ON_ERROR:

flow: build/ram.lib
	$(MAKE) -C "$(FLOW_HOME)" DESIGN_CONFIG="$(CURDIR)/config.mk" WORK_HOME="$(CURDIR)/build" $(STAGE)

# The RAM's Liberty file gives its outputs' load limit in farads, not in pF, which stops the resizer.
build/ram.lib:
	$(if $(wildcard $(FLOW_HOME)/Makefile),,$(error Set ORFS to the folder of OpenROAD-flow-scripts))
	mkdir -p build
	sed '/max_capacitance/s/6.4e-14/0.064/' \
	    "$(FLOW_HOME)/platforms/ihp-sg13g2/lib/RM_IHPSG13_1P_1024x8_c2_bm_bist_typ_1p20V_25C.lib" > $@

clean:
	rm -rf build
