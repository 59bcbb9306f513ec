"""The multi-stock rule of Garcia et al. (2020), ICES J. Mar. Sci. 77, section 2.1."""

from collections.abc import Mapping
from functools import reduce
from typing import ClassVar

import attrs
import numpy as np
import pandas as pd

from flpy.advice.refpts.points import ReferencePoints
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import FBAR
from flpy.checks.validators import at_least, instance_of, names, one_of
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Array, Values
from flpy.equations.rows import total
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice, JointRule
from flpy.procedure.rules.fleets import as_shares, fleets_of, recent_fbar, recent_shares
from flpy.procedure.rules.ices import target_fbar

_TOKEN_F = 1e-6  # FLBEIA's stand-in for an F that is zero or undefined.
_TOKEN_TAC = 0.1


@attrs.frozen(eq=False, repr=False)
class MultiStockSteps(Plottable):
    """Each step of the multi-stock rule, as `MultiStockRule.steps` gives them.

    Arrays are Fbar [1/year], as [stock, iter].

    Parameters
    ----------
    stocks : tuple of str
        The stock of each row.
    fsq, flower, fupper : ndarray
        The current F, and the ends of each stock's range.
    target : ndarray
        What the ICES rule gives each stock alone.
    scaled : ndarray
        The current F times the common multiplier (equation 2).
    capped : ndarray
        That, lowered until no stock is above its Fupper (equation 4).
    fbar : ndarray
        The advice: raised towards every Flower, as far as each Fupper allows (equation 5).

    Examples
    --------
    >>> import flpy
    >>> points = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)
    >>> fsq, ssb = {"cod": 0.1, "ling": 0.16}, {"cod": 500, "ling": 500}
    >>> steps = flpy.MultiStockRule("max").steps(fsq, ssb, dict.fromkeys(fsq, points))
    >>> steps.fbar.round(2).tolist()
    [[0.25], [0.4]]
    """

    stocks: tuple[str, ...]
    fsq: Array
    flower: Array
    fupper: Array
    target: Array
    scaled: Array
    capped: Array
    fbar: Array

    @property
    def at_fupper(self) -> Values:
        """Whether the stock's Fupper set the advice."""
        return (self.fbar >= self.fupper * (1 - 1e-12)) & (self.fbar != self.scaled)

    @property
    def at_flower(self) -> Values:
        """Whether the stock's Flower set the advice."""
        return (self.fbar <= self.flower * (1 + 1e-12)) & (self.fbar > self.capped) & self._lifted

    @property
    def _lifted(self) -> Values:
        return (self.fbar >= self.flower * (1 - 1e-12)).all(0)

    def to_frame(self) -> pd.DataFrame:
        """The steps as a table.

        Returns
        -------
        DataFrame
            A row for each stock and iteration. `bound` names the bound that set the advice.

        Examples
        --------
        >>> import flpy
        >>> points = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)
        >>> fsq, ssb = {"cod": 0.1, "ling": 0.16}, {"cod": 500, "ling": 500}
        >>> steps = flpy.MultiStockRule("max").steps(fsq, ssb, dict.fromkeys(fsq, points))
        >>> steps.to_frame()["bound"].tolist()
        ['', 'fupper']
        """
        steps = ("fsq", "flower", "fupper", "target", "scaled", "capped", "fbar")
        columns = {name: getattr(self, name) for name in steps}
        columns["bound"] = np.where(
            self.at_fupper, "fupper", np.where(self.at_flower, "flower", "")
        )
        iters = range(1, self.fbar.shape[1] + 1)
        index = pd.MultiIndex.from_product([self.stocks, iters], names=["stock", "iter"])
        frame = pd.DataFrame({name: x.ravel() for name, x in columns.items()}, index)
        return frame.droplevel("iter") if len(iters) == 1 else frame

    def __repr__(self) -> str:
        return repr(self.to_frame().round(4))


@attrs.frozen
class MultiStockRule(JointRule):
    """Scale every stock's current F by one multiplier, keeping each within its range if possible.

    The multiplier is the max, mean or min over stocks of target F / current F. The rule needs
    each stock's fmsy, flower, fupper, blim and btrigger.

    Parameters
    ----------
    approach : {"max", "mean", "min"}
        How the stocks' ratios make one multiplier.
    fsq_years : int
        The last years whose Fbar is averaged as the current F.
    watches : sequence of str
        Stocks that count in the multiplier, although another rule advises on them.
    token_closure : bool
        Close a fishery as FLBEIA does, with an F of 1e-6 or a TAC of 0.1 in place of zero.
    by_fleet : bool
        Apply the rule to each fleet, over the stocks that it catches. A stock's F is then the sum
        of the fleets' partial Fs, and each fleet's quota follows its own partial F.

    References
    ----------
    Garcia et al. (2020), ICES Journal of Marine Science 77, section 2.1.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2020).with_rule(flpy.MultiStockRule("mean"))
    >>> flpy.run(study, 2)["advice_fbar"].shape
    (3, 3, 2)
    """

    needs: ClassVar = ("fmsy", "flower", "fupper", "blim", "btrigger")
    thread_safe: ClassVar = True

    approach: str = attrs.field(default="max", validator=one_of("max", "mean", "min"))
    fsq_years: int = attrs.field(default=3, kw_only=True, validator=at_least(1, whole=True))
    watches: tuple[str, ...] = attrs.field(default=(), kw_only=True, converter=names)
    token_closure: bool = attrs.field(default=False, kw_only=True, validator=instance_of(bool))
    by_fleet: bool = attrs.field(default=False, kw_only=True, validator=instance_of(bool))

    @property
    def needs_fleets(self) -> bool:
        """Whether the rule is to be given each fleet's catches."""
        return self.by_fleet

    def steps(
        self,
        fsq: Mapping[str, Values],
        ssb: Mapping[str, Values],
        points: Mapping[str, ReferencePoints],
    ) -> MultiStockSteps:
        """Apply the rule to the results of assessments.

        Parameters
        ----------
        fsq : mapping
            Each stock's current Fbar [1/year]: a number, or one for each iteration.
        ssb : mapping
            Each stock's SSB [the unit of its Btrigger].
        points : mapping
            Each stock's ReferencePoints.

        Returns
        -------
        MultiStockSteps
            The advised Fbar, and each step towards it.

        Examples
        --------
        >>> import flpy
        >>> points = flpy.ReferencePoints(fmsy=0.3, flower=0.2, fupper=0.4, blim=100, btrigger=200)
        >>> fsq, ssb = {"cod": 0.1, "ling": 0.16}, {"cod": 500, "ling": 500}
        >>> steps = flpy.MultiStockRule("max").steps(fsq, ssb, dict.fromkeys(fsq, points))
        >>> steps.scaled.round(2).tolist()
        [[0.3], [0.48]]
        """
        for stock, f in fsq.items():
            FBAR.check(f"fsq of {stock}", f)
        return self._steps(fsq, ssb, points)

    def _steps(
        self,
        fsq: Mapping[str, Values],
        ssb: Mapping[str, Values],
        points: Mapping[str, ReferencePoints],
    ) -> MultiStockSteps:
        current, target, lower, upper = self._table(fsq, ssb, points)
        ratios = target / np.where(current < 1e-12, _TOKEN_F, current)
        if self.approach == "mean":
            multiplier = reduce(np.add, ratios) / len(ratios)
        else:
            multiplier = getattr(np, self.approach)(ratios, axis=0)
        scaled = np.where(current < 1e-12, _TOKEN_F, current) * multiplier
        # A closure stays closed: nothing can be scaled up from an F of 0.
        divisor = np.where(multiplier > 0, scaled, np.inf)
        room, lift = (upper / divisor).min(0), (lower / divisor).max(0)
        capped = np.minimum(scaled * np.minimum(1, room), upper)
        fbar = np.minimum(scaled * np.minimum(np.maximum(1, lift), room), upper)
        return MultiStockSteps(tuple(fsq), current, lower, upper, target, scaled, capped, fbar)

    def _table(
        self,
        fsq: Mapping[str, Values],
        ssb: Mapping[str, Values],
        points: Mapping[str, ReferencePoints],
    ) -> Array:
        """Fsq, target F, Flower and Fupper, each as [stock, iter]."""
        stocks = [sorted(given.keys()) for given in (fsq, ssb, points)]
        if not stocks[0] or not stocks[0] == stocks[1] == stocks[2]:
            raise FlpyError(f"fsq, ssb and points must name the same stocks, not {stocks}")
        rows = []
        for stock in dict(fsq):
            points[stock].require(*self.needs, purpose=f"the multi-stock rule, for {stock},")
            f, biomass = (np.asarray(x[stock], dtype=float).squeeze() for x in (fsq, ssb))
            for name, values in (("fsq", f), ("ssb", biomass)):
                if values.ndim > 1 or not ((values >= 0) & (values < np.inf)).all():
                    raise FlpyError(
                        f"{name} of {stock} must be a number, zero or more, for each iteration"
                    )
            rows.append((f, biomass, points[stock]))
        sizes = {np.size(x) for f, b, refs in rows for x in (f, b, *refs.given().values())}
        if len(sizes - {1}) > 1:
            raise FlpyError(f"the inputs differ in their iterations: {sorted(sizes)}")
        table = np.empty((4, len(rows), max(sizes)))
        for i, (f, biomass, refs) in enumerate(rows):
            for j, value in enumerate((f, target_fbar(biomass, refs), refs.flower, refs.fupper)):
                table[j, i] = value
        return table

    def __call__(self, estimates: Mapping[str, Estimate]) -> dict[str, Advice]:
        fsq = {stock: recent_fbar(each, self.fsq_years) for stock, each in estimates.items()}
        ssb = {
            stock: each.ssb if each.failed is None else np.where(each.failed, 0, each.ssb)
            for stock, each in estimates.items()
        }
        if self.by_fleet:
            return self._by_fleet(estimates, fsq, ssb)
        steps = self._steps(fsq, ssb, {stock: each.points for stock, each in estimates.items()})
        fbars, at_fupper, at_flower = steps.fbar, steps.at_fupper, steps.at_flower
        if self.token_closure:
            fbars = np.where((fbars == 0) & (steps.flower > 0).any(0), _TOKEN_F, fbars)
        advice = {}
        for i, (stock, estimate) in enumerate(estimates.items()):
            if stock not in self.watches:
                closed = _TOKEN_TAC * self.token_closure
                tac = np.where(fbars[i] == 0, closed, estimate.outlook.tac(fbars[i]))
                notes = {"at_fupper": at_fupper[i], "at_flower": at_flower[i]}
                advice[stock] = Advice(fbar=fbars[i], tac=tac, notes=notes)
        return advice

    def _by_fleet(
        self, estimates: Mapping[str, Estimate], fsq: Mapping[str, Array], ssb: Mapping[str, Array]
    ) -> dict[str, Advice]:
        """Each fleet scales its partial Fs by a multiplier from the stocks that it catches."""
        fleets = {stock: fleets_of(each).names for stock, each in estimates.items()}
        scaled = {}
        for fleet in {fleet for each in fleets.values() for fleet in each}:
            stocks = [stock for stock in estimates if fleet in fleets[stock]]
            points = {stock: estimates[stock].points for stock in stocks}
            steps = self._steps({x: fsq[x] for x in stocks}, {x: ssb[x] for x in stocks}, points)
            scaled[fleet] = dict(zip(stocks, steps.fbar, strict=True))
        advice = {}
        for stock, estimate in estimates.items():
            if stock not in self.watches:
                wanted = np.stack([scaled[fleet][stock] for fleet in fleets[stock]], axis=1)
                fbar = total(wanted * recent_shares(estimate, self.fsq_years))
                counted = recent_shares(estimate, self.fsq_years, estimate.tac_counts)
                shares = dict(zip(fleets[stock], as_shares(wanted * counted).T, strict=True))
                advice[stock] = Advice(fbar=fbar, shares=shares)
        return advice
