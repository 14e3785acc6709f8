"""How people write numbers, units and patterns of names."""
