"""DEF: its grammar, its records, and the frame and the netlist that they hold."""
