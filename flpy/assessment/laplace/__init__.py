"""The Laplace approximation for state-space models, whatever the model."""
