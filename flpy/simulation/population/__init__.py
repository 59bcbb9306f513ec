"""How a stock grows: one model in each file."""
