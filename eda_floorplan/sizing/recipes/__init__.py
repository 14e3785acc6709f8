"""Which attempts a search makes, and in which order."""
