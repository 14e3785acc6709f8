"""A technology from a PDK's own files."""
