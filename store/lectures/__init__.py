"""A session from its start to its end, and what a lecturer does in it."""
