"""Thin shells that put the planner inside other tools."""
