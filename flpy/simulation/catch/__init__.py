"""How effort becomes catch: one model in each file."""
