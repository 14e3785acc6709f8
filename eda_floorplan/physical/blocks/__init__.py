"""The inside of a block, and its abstract: rows, power straps and obstructions."""
