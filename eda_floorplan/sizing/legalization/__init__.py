"""From a nearly legal placement to a legal one on the grids."""
