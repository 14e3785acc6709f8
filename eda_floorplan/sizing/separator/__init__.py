"""Looks for any legal placement, where the legalizer's constraint graph allows none.

Every rule is a spring that is at rest where the rule holds. All edges follow their springs at
once, so spare area flows to where it is lacking. The weight of a rule that stays broken rises,
until a module prefers another place or shape: a guided local search.
"""
