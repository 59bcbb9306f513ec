"""Stock-recruit curves: one file for each family, and one table of them all."""
