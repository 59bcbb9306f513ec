"""Models of prices and of capital."""
