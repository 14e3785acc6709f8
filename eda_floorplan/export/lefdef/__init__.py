"""DEF and LEF."""
