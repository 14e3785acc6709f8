"""The steps of a trial, each from a placement to a placement."""
