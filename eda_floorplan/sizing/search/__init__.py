"""Stages, the trials that are made of them, and their results."""
