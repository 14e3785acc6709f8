"""Cell libraries: LEF and Liberty."""
