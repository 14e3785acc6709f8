"""Legalization whose work grows linearly with the design."""
