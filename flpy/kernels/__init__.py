"""The compiled loops over the equations, and the random streams."""
