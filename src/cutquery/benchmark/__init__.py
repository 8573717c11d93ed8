"""What `cutquery bench` is made of: generated graphs, checked runs, and their plot."""
