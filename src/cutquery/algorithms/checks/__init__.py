"""What a run asks beside its method: whether the answers are cuts, and whether any edge is left."""
