"""FLBEIA studies."""
