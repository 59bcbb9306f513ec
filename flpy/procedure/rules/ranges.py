"""The range method of Ulrich et al. (2017), as a rule in the loop."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from flpy.checks.plausibility import SHARE
from flpy.checks.validators import count, number
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice, JointRule
from flpy.procedure.rules.fleets import fleets_of, recent_fbar, recent_shares
from flpy.procedure.rules.ices import IcesRule

#: Where each stock's catch is forecast, from -1 (no fishing) to 1 (the most), to interpolate it.
_NODES = chebyshev.chebpts2(24)
#: The weight of the distance from Fmsy. It only decides between Fs that close the gap equally.
_TIE = 1e-7


class FleetsAndStocks(NamedTuple):
    """One iteration's fleets and stocks. Effort is a multiple of each fleet's recent effort."""

    #: [fleet, stock]: the Fbar at an effort of 1, and the effort that takes the quota of Fbar 1.
    partial_f: Array
    effort_per_f: Array
    #: [stock]: the highest Fbar that is forecast.
    most: Array
    #: [node, stock]: the catches up to it.
    catches: Array


def closest_scenarios(fishery: FleetsAndStocks, low: Array, target: Array, high: Array) -> Array:
    """The Fbar of each stock, within bounds, that minimises the sum of (max - min catch)^2.

    Each fleet's highest and lowest effort are unknowns too, held above and below the efforts for
    its quotas. That makes the problem smooth, with linear constraints.
    """
    from scipy.optimize import minimize

    fleets, stocks = fishery.partial_f.shape
    curve = chebyshev.chebfit(_NODES, fishery.catches, len(_NODES) - 1)
    slope, unit = chebyshev.chebder(curve), np.maximum(high, 1e-9)

    def catch(effort: Array) -> tuple[Array, Array]:
        """Each stock's catch, and its slope in Fbar."""
        x = 2 * (effort @ fishery.partial_f) / fishery.most - 1
        basis = chebyshev.chebvander(np.clip(x, -1, 1), len(curve) - 1).T
        return (basis * curve).sum(0), (basis[:-1] * slope).sum(0) * 2 / fishery.most * (x < 1)

    f, s = np.nonzero(fishery.effort_per_f)
    needed = np.zeros((len(f), stocks))
    needed[np.arange(len(f)), s] = (fishery.effort_per_f * unit)[f, s]
    chosen, none = np.eye(fleets)[f], np.zeros((len(f), fleets))
    margins = np.block([[-needed, chosen, none], [needed, none, -chosen]])
    efforts = fishery.effort_per_f * target
    start = np.r_[
        target / unit, efforts.max(1), np.where(fishery.effort_per_f > 0, efforts, np.inf).min(1)
    ]
    size = max((catch(efforts.max(1))[0] ** 2).sum(), 1e-300)

    def gap(x: Array) -> tuple[float, Array]:
        (most, rise), (least, fall) = catch(x[stocks:-fleets]), catch(x[-fleets:])
        apart, off = (most - least) / size, _TIE * (x[:stocks] - start[:stocks])
        value = apart @ (most - least) + off @ off / _TIE
        gradient = np.r_[
            off, fishery.partial_f @ (apart * rise), -fishery.partial_f @ (apart * fall)
        ]
        return 1e3 * value, 2e3 * gradient  # SLSQP stops on the absolute change.

    found = minimize(  # type: ignore[call-overload]
        gap,
        start,
        jac=True,
        method="SLSQP",
        bounds=[*zip(low / unit, high / unit, strict=True), *[(0, None)] * (2 * fleets)],
        constraints={"type": "ineq", "fun": lambda x: margins @ x, "jac": lambda x: margins},
        options={"ftol": 1e-13, "maxiter": 300},
    )
    # Status 8 is a line search that can gain no more at this precision.
    return np.clip(found.x[:stocks] * unit, low, high) if found.status in (0, 8) else low * np.nan


@attrs.frozen(kw_only=True)
class RangeRule(JointRule):
    """Choose each stock's F within its MSY range, so that the fleets' quotas run out together.

    It minimises the sum over stocks of (catch under "max" - catch under "min")^2. In those two
    scenarios each fleet stops at its last quota or at its first, and its partial F is in proportion
    to its effort. Flower and Fupper are scaled under Btrigger, and are zero below Blim, as in
    `IcesRule`. Among equally good Fs, it takes those nearest to Fmsy.

    Parameters
    ----------
    width : float
        The share of each range that may be used, from Fmsy outwards. 0 gives `IcesRule`'s advice.
    fsq_years : int
        The last years from which each fleet's partial F is taken.

    References
    ----------
    Ulrich et al. (2017), ICES Journal of Marine Science 74, as ICES's range scenario applies it.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2019).with_rule(flpy.RangeRule()), 2)
    >>> bool((results["advice_fbar"].sel(year=2019) <= results["fupper"]).all())
    True
    """

    needs: ClassVar = ("fmsy", "flower", "fupper", "blim", "btrigger")
    needs_fleets: ClassVar = True
    thread_safe: ClassVar = True

    width: float = number(1.0, SHARE)
    fsq_years: int = count(3)

    def __call__(self, estimates: Mapping[str, Estimate]) -> dict[str, Advice]:
        stocks = list(estimates.values())
        low, fbar, high = np.stack([self._range(each) for each in stocks], axis=-1)
        partial_f, effort_per_f = self._fleets(stocks)
        highest = (effort_per_f * high[:, None]).max(2, keepdims=True)
        ceilings = [x.forecast.max_fbar if len(x.ages) > 1 else 1.0 for x in stocks]
        most = np.clip(np.nan_to_num(partial_f * highest).sum(1), 1e-9, ceilings)
        catches = np.array(
            [
                [x.outlook.catch(most[:, s] * (node + 1) / 2) for s, x in enumerate(stocks)]
                for node in _NODES
            ]
        )
        for i in np.flatnonzero((high > low).any(1) & np.isfinite(catches).all((0, 1))):
            if (active := effort_per_f[i].any(1)).any():
                fishery = FleetsAndStocks(
                    partial_f[i, active], effort_per_f[i, active], most[i], catches[..., i]
                )
                fbar[i] = closest_scenarios(fishery, low[i], fbar[i], high[i])
        return {name: Advice(fbar=fbar[:, s]) for s, name in enumerate(estimates)}

    def _range(self, estimate: Estimate) -> Array:
        """The lowest, the usual and the highest Fbar, as [3, iter]."""
        points = estimate.points
        points.require(*self.needs, purpose="the range rule")
        ssb = estimate.outlook.ssb(np.asarray(points.fmsy))
        ends = np.array(
            [IcesRule(target=x).fbar(ssb, points) for x in ("flower", "fmsy", "fupper")]
        )
        return ends[1] + self.width * (ends - ends[1])

    def _fleets(self, stocks: list[Estimate]) -> tuple[Array, Array]:
        """`FleetsAndStocks`'s partial_f and effort_per_f, as [iter, fleet, stock]."""
        names = list(dict.fromkeys(name for each in stocks for name in fleets_of(each).names))
        partial_f, shares = np.zeros((2, stocks[0].iters, len(names), len(stocks)))
        for s, each in enumerate(stocks):
            rows = [names.index(name) for name in fleets_of(each).names]
            fbar = recent_fbar(each, self.fsq_years)[:, None]
            partial_f[:, rows, s] = fbar * recent_shares(each, self.fsq_years)
            # A quota is a share of what the TAC counts, so it is set against the same measure.
            counted = fbar * recent_shares(each, self.fsq_years, each.tac_counts)
            shares[:, rows, s] = fleets_of(each).shares / np.where(counted > 1e-12, counted, np.inf)
        return partial_f, shares
