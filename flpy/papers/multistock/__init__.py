"""The experiment of Garcia et al. (2020), ICES J. Mar. Sci. 77, on any study."""
