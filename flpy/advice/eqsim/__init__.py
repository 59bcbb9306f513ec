"""Stochastic reference points, by the ICES EqSim method."""
