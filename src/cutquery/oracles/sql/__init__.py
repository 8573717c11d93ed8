"""A table of edges that is asked for sums."""
