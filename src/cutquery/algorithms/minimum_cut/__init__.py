"""The lightest cut, by merging vertices that no lighter cut than the best so far can part."""
