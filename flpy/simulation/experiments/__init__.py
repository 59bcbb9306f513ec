"""Many scenarios as one run."""
