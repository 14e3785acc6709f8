"""Analytical global placement: boxes are spread over the core so that their nets stay short."""
