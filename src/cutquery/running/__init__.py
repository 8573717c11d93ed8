"""A run: its options, the driver that takes an algorithm through the gate, and the making of its result."""
