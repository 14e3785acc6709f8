"""Triangulations become I, L and T polygons. Integers only: no names, units or files."""
