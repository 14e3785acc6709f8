"""Sized plans: placement, areas, legalisation and search."""
