"""Plots of projections and mixed fisheries."""
