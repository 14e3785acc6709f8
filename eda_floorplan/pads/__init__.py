"""The chip's ports: the rules for their pins, the pins themselves, and the ring of I/O cells."""
