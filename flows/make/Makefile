# From a design to GDSII and DEF. Try: make TECH=ihp-sg13g2 EFFORT=best
DESIGN ?= soc.yaml
TECH ?= sky130
EFFORT ?= fast
FLOORPLAN ?= eda-floorplan

# The shell reads the settings from the environment, so a path may hold spaces and quotes.
export DESIGN TECH EFFORT

.PHONY: all check clean FORCE
.DELETE_ON_ERROR:

all: build/floorplan.gds build/floorplan.def build/floorplan.svg

# The plan is the one slow step, and the other files are made from it.
build/plan.json: build/inputs
	$(FLOORPLAN) plan "$$DESIGN" --tech "$$TECH" --effort "$$EFFORT" -o $@

build/floorplan.%: build/plan.json
	$(FLOORPLAN) export $< -o $@

# The settings, the technology and the design as they are read. The file is touched only when
# one of them changes, a macro's LEF included, so an edit to a comment plans nothing again.
build/inputs: FORCE
	@mkdir -p build
	@$(FLOORPLAN) convert "$$DESIGN" -o build/design.yaml > /dev/null
	@{ echo "$$EFFORT" && cat build/design.yaml && $(FLOORPLAN) tech show "$$TECH"; } > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

check: build/floorplan.gds
	$(FLOORPLAN) inspect $< --tech "$$TECH" --against "$$DESIGN"

clean:
	rm -rf build
