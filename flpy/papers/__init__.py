"""Numbers that flpy's papers printed, and their comparison with what flpy computes."""
