"""What follows from a design: with options applied, inside a block, along a bus."""
