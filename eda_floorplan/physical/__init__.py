"""From a plan to what a chip holds: rows, tracks, pins and fences. Exporters only print it."""
