"""`fill`: the soft modules share the spare area, until they leave none of the core."""
