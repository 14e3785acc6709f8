"""One file per input format, each giving a design, a technology or a plan."""
