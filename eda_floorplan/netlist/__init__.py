"""From gates to modules: the hierarchy, buses, and the netlist that a design keeps."""
