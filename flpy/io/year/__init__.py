"""The plan of a stock's advice year, and the record of what was made from it."""
