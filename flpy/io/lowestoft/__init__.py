"""The Lowestoft (VPA suite) text formats, which SAM uses too."""
