"""How work is run: workers, progress, and compiled kernels with their cache."""
