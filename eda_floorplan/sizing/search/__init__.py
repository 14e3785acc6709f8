"""The stages of a search: which trials each makes, how they run, and what they have found."""
