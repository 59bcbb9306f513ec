"""The projection, year by year."""
