"""Generators that choose the next batch from earlier answers, on vertices 0..n-1."""
