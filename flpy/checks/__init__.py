"""Errors, warnings and the checks that all input goes through."""
