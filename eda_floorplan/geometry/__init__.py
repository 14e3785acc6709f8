"""Rectilinear polygons in integers, for everyone but the checker."""
