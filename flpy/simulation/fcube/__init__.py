"""Mixed-fisheries advice by the Fcube method."""
