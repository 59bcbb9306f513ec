"""Advice for stocks with no age-based assessment.

Each method is a frozen class of settings. Its `advise` takes one checked table and explains each
step. The arithmetic below it takes bare arrays, with any leading axes for iterations.
"""
