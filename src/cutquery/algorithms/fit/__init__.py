"""`method="fit"`: a few waves of sets on a small graph, decoded together."""
