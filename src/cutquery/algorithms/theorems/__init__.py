"""The algorithms of Liao and Chakrabarty (ALT 2024), each in a function that follows its pseudocode."""
