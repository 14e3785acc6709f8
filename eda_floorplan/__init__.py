"""Floorplans of I, L and T modules in which every required contact is there by construction."""
