"""Prices and investment. Source: Garcia et al. (2017), FLBEIA, SoftwareX 6."""

import numpy as np

from flpy.equations.compiled import Values


def elastic_price(base_price: Values, base_landings: Values, landings: Values, e: Values) -> Values:
    """P0 (L0 / L)^e [money / weight]. With no landings there is no price."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(landings > 0, base_price * (base_landings / landings) ** e, np.nan)


PRICE_RESPONSES = ("power", "linear", "exponential")


def moved_price(form: str, price: Values, before: Values, landings: Values, e: Values) -> Values:
    """Last year's price P' [money / weight], as landings go from L' to L. No landings, no price.

    The forms are P' (L' / L)^e, P' (1 - e (L / L' - 1)) and P' exp(-e L).
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if form == "power":
            return elastic_price(price, before, landings, e)
        change = 1 - e * (landings / before - 1) if form == "linear" else np.exp(-e * landings)
        return np.where((landings > 0) & (change < np.inf), price * change, np.nan)


def investment(revenue: Values, variable_costs: Values, fixed_costs: Values) -> Values:
    """(revenue - break-even revenue) / revenue, before any share or limit.

    Break-even revenue is fixed costs / (1 - variable costs / revenue). A fleet that does not cover
    its variable costs breaks even at no revenue, so the result is minus infinity.
    """
    margin = revenue - variable_costs
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(margin > 0, 1 - fixed_costs / margin, -np.inf)
