"""SAM's likelihood: its parameters, its densities, and the kernels that compute it."""
