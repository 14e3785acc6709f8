"""Which trials a search makes, and in which order."""
