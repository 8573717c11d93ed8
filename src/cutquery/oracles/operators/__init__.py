"""Black boxes from which a cut is computed: a Laplacian, and an Ising energy."""
