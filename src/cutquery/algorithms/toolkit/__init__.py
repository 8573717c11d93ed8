"""What every algorithm is written with."""
