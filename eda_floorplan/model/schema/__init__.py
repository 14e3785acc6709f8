"""Each key of a design or technology, declared once: how it is read, written and published."""
