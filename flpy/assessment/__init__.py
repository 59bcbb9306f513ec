"""Stock assessment models, and their diagnostics."""
