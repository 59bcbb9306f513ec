"""The folder that holds a run's results."""
