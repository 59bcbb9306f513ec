"""Plots of assessments and their diagnostics."""
