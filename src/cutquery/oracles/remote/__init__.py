"""What the black boxes outside this process share."""
