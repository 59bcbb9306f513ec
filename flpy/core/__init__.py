"""FLR's classes, on labelled arrays."""
