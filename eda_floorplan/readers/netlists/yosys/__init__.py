"""The JSON that Yosys writes."""
