"""Harvest control rules, usable alone or in a simulation."""
