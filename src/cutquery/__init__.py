"""Learn a hidden weighted graph through CUT queries."""
