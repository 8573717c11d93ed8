"""A graph in memory, hidden behind exact answers."""
