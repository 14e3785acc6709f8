"""First placements: squares, drawings of the contacts, and tilings that have them all."""
