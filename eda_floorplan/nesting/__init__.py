"""Designs inside modules: every level is planned, each inside the shape that it got."""
