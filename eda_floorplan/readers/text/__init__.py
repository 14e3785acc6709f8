"""Bytes, lines, JSON and YAML, however they were saved."""
