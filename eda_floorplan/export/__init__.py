"""One file per output format. Each takes a plan, and none changes its geometry."""
