"""Puts a legal placement on the grids without losing area or a contact."""
