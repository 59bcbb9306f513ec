"""How fleets choose their effort: one model in each file."""
