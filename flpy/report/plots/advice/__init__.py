"""Plots of recruitment, reference points and advice."""
