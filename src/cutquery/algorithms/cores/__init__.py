"""Components without their edges: a vertex with any weight into a connected core needs no address."""
