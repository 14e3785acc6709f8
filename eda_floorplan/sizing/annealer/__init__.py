"""Simulated annealing of shapes. Lengths are in units of an average module's side.

Every move keeps a body's area and its shape rules. Overlaps and missing contacts cost a penalty,
whose weight rises while they last. `state` packs a placement into `records`, `cooling` sets the
temperature, and all the other files are compiled into `kernel.sweep`.
"""
