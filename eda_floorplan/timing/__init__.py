"""Timing of a netlist, by OpenSTA or from the slacks that a flow's timer wrote."""
