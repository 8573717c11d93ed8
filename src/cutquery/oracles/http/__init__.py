"""Both ends of the HTTP protocol."""
