"""Stages, the attempts that are made of them, and their results."""
