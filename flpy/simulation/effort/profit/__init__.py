"""The effort that earns most: the model, what it sees, and its search."""
