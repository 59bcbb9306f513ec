"""Advice for one stock now: recruitment, reference points, forecasts, data-limited methods."""
