"""The operating model, the management procedure and the loop that joins them."""
