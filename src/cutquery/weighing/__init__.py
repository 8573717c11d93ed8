"""Detecting matrices and coin weighing. Nothing here knows of graphs."""
