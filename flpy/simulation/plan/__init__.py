"""Checking a study, and packing it into arrays."""
