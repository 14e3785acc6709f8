"""From a netlist to placed macros and ports."""
