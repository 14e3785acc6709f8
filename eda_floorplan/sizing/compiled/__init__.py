"""What the compiled kernels share: their records, and the geometry of a body."""
