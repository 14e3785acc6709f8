"""Arrays of macros among soft modules."""
