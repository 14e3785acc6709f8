"""What a floorplan is worth: wire length, congestion, timing and abutment."""
