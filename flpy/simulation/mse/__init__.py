"""Evaluating and tuning a harvest rule, with the assessment refitted in every simulated year."""
