"""Changing a plan: what is held stays, and the rest moves as little as it can."""
