"""What a projection gives: variables, indicators and tables."""
