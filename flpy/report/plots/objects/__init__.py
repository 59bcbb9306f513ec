"""Plots of FLR's objects."""
