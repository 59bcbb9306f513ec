"""Capacity that follows profit: FLBEIA's SCD."""

import attrs
import numpy as np

from flpy.checks.plausibility import CHANGE
from flpy.equations.compiled import Array
from flpy.equations.economics import investment
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Input, setting
from flpy.simulation.economy.investment import Accounts, CapitalModel

_SHARES = ("invest_share", "max_decrease", "max_increase")


@attrs.frozen(kw_only=True, eq=False)
class Capital(CapitalModel):
    """Capacity that follows profit. It grows only while at least 99% of it is in use.

    Parameters
    ----------
    invest_share : float
        The share of (revenue - break-even revenue) / revenue by which capacity moves.
    max_decrease, max_increase : float
        The most by which capacity falls and rises in a year, as shares of itself.
    max_days : float
        The effort that one vessel can make in a season [the fleet's unit of effort].

    References
    ----------
    Garcia et al. (2017), FLBEIA, SoftwareX 6, 141-147, where it is the model SCD.

    Examples
    --------
    >>> import flpy
    >>> capital = flpy.Capital(invest_share=0.2, max_decrease=0.1, max_increase=0.05, max_days=200)
    >>> study = flpy.example_study().until(2019).with_fleets("netters", capital=capital)
    >>> capacity = flpy.run(study).capacity.sel(fleet="netters", iter=1)
    >>> bool(0.9 <= capacity[1] / capacity[0] <= 1.05)
    True
    """

    invest_share: Input = setting()
    max_decrease: Input = setting()
    max_increase: Input = setting()
    max_days: Input = setting()

    def _pack(self, place: Place, inputs: Inputs) -> Packed:
        packed = {x: inputs.number(getattr(self, x), place, x) for x in (*_SHARES, "max_days")}
        for name in _SHARES:
            inputs.caveats += CHANGE.doubts(
                f"{name} of {place.owner}", packed[name][inputs.first :]
            )
        return packed

    def __call__(self, accounts: Accounts) -> Array:
        share, down, up = map(accounts._input, _SHARES)
        wish = investment(accounts.revenue, accounts.variable_costs, accounts.fixed_costs)
        most = np.where(accounts.effort >= 0.99 * accounts.capacity, up, 0)
        return 1 + np.clip(share * np.maximum(wish, -1e300), -np.minimum(down, 1), most)

    def _vessels(self, accounts: Accounts, capacity: Array) -> Array:
        return capacity / accounts._input("max_days")
