"""Read and write graph files. Nothing here knows about oracles or algorithms."""
