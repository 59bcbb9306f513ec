"""Reference points at equilibrium."""
