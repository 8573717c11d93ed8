"""What an answer is, and how far it can be trusted."""
