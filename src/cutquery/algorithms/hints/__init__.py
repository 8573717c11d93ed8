"""Prove the edges that the user expects, before a method looks for the rest."""
