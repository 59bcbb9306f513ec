"""SPiCT: a stochastic surplus production model in continuous time."""
