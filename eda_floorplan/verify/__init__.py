"""The checker: judges polygons against a design, in exact integers, from the model alone."""
