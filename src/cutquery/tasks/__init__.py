"""The questions that can be put to a black box, one file each."""
