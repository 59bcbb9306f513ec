"""Stock-recruit curves, and their fitting."""
