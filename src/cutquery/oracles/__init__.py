"""Turn a black box into answers to a batch of sets."""
