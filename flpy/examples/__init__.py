"""Simulated data to try flpy on."""
