"""Growth of a stock without ages, and the catch that effort produces."""

from flpy.equations.compiled import Values, equation


@equation
def pella_tomlinson(biomass: Values, r: Values, k: Values, p: Values) -> Values:
    """Surplus production in one step: B r / p (1 - (B / K)^p) [the unit of B].

    p = 1 is Schaefer's model. Source: Pella and Tomlinson (1969).
    """
    return biomass * r / p * (1 - (biomass / k) ** p)


def pella_tomlinson_equilibrium(rate: float, r: float, k: float, p: float) -> float:
    """The biomass whose surplus is `rate` x itself: K (1 - rate p / r)^(1 / p), or 0; for p > 0."""
    return k * max(1 - rate * p / r, 0) ** (1 / p)


@equation
def cobb_douglas(q: Values, effort: Values, biomass: Values, alpha: Values, beta: Values) -> Values:
    """Catch in weight: q effort^alpha biomass^beta (Cobb and Douglas 1928)."""
    return q * effort**alpha * biomass**beta
