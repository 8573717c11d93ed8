"""Black boxes that are asked for their values at points: the functions that `variable_groups` splits."""
