"""Observation steps: from the true stock to the data that an assessment or a rule gets."""
