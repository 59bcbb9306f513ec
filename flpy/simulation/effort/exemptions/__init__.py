"""Exemptions from the landing obligation: one in each file."""
