"""Frozen data that every other layer shares: design, plan, technology, errors."""
