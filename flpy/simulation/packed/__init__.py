"""A study's stocks, catches and fleets as checked arrays."""
