"""The science, on bare arrays."""
