"""Where the modules go: first placements, and their improvement."""
