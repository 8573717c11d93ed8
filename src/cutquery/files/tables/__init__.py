"""Edge tables and matrices, whose layout must be guessed."""
