"""Structural Verilog, as synthesis writes it."""
