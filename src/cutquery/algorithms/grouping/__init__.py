"""Which variables of a function interact. docs/groups.md describes the method."""
