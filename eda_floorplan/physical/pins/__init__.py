"""Pins: of pads, of macros and of blocks."""
