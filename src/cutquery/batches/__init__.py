"""Many sets in flat arrays, and a batch of queries made of them."""
