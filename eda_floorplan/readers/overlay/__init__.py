"""A design that is laid over other files: a netlist, a template and an order of pins."""
