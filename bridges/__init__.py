"""The optional live bridge to R."""
