"""How fleets choose their effort."""
