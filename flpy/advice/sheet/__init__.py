"""What an ICES advice sheet shows: the Standard Graphs, and its tables."""
