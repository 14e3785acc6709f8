"""Macro placement: pin access, and aligned arrays around the logic."""
