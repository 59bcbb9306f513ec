"""The short-term forecast, and the catch options that it gives."""
