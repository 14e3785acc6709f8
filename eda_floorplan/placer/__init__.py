"""Global placement: wire length, density and Nesterov's loop."""
