"""The command line: one file per command, each a thin shell on the API."""
