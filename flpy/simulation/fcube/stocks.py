"""What each kind of stock yields in the advice year, at a given F."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.bases import by_points
from flpy.advice.forecast.outset import of_stock
from flpy.advice.forecast.projection import MAX_F
from flpy.advice.forecast.targets import YIELDS
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.units import check_scale, past_catch, stock_points
from flpy.checks.errors import FlpyError
from flpy.core.annual import Window, check_stock
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.simulation.conditioning.unaged import abundance_and_weight


class AgedStock:
    """An assessed stock, forecast as `catch_options` does. Results are medians over iterations."""

    def __init__(self, stock: FLStock, row: pd.Series, year: int, average: Window) -> None:
        check_stock(stock)
        if stock.years[-1] < year - 2:
            raise FlpyError(f"it ends in {stock.years[-1]}, and advice for {year} needs {year - 2}")
        past, rec = (
            stock.window(end=year - 2),
            None if np.isnan(row["recruits"]) else row["recruits"],
        )
        means: dict[str, Any] = {"rec_years": None, "bio_years": average, "sel_years": average}
        outset = of_stock(
            stock, range(year - 1, year + 2), {}, False, rec=rec, assume=None, **means
        )
        self.forecast = outset.projection
        self.year, self.row = year, row
        self.points = stock_points(
            ReferencePoints(**{x: row[x] for x in ("fmsy", "blim", "btrigger") if row[x] > 0}), past
        )
        if row["advice"] > 0:
            check_scale("the advice", row["advice"], past_catch(past), past)

    def fish_intermediate(self, fbar: float) -> dict[str, float]:
        """Fish the year before the advice year, which every scenario shares."""
        self.fsq = fbar
        self.forecast.fish(self.year - 1, fbar)
        found = {name: self._median(name, self.year - 1) for name in ("catch", "ssb")}
        self.forecast.begin(self.year)
        self.ssb = self._median("ssb", self.year)
        return found | {"ssb_advice_year": self.ssb}

    def msy_f(self) -> float:
        """The F of ICES's MSY approach."""
        fsq = np.full(self.forecast.iters, self.fsq)
        rows = by_points(self.forecast, self.year, self.points, fsq, False)
        if not (msy := [row for row in rows if row.name == "MSY approach"]):
            raise FlpyError("the MSY approach needs fmsy and btrigger: give both, or a target_f")
        return float(np.median(self.forecast.solve(msy[0].quant, self.year, msy[0].goal, MAX_F)))

    def f_for(self, catch: float) -> float:
        fbar = float(np.median(self.forecast.solve("catch", self.year, catch, MAX_F)))
        if fbar >= MAX_F:
            raise FlpyError(f"no F up to {MAX_F:g} takes the advice of {catch:g}. Check its unit")
        return fbar

    def scale(self) -> float:
        """The share of its F and its range that ICES's rule allows."""
        return float(np.fmin(1, self.ssb / self.row["btrigger"]))

    def catch(self, fbars: Array) -> Array:
        return np.array([np.median(self.forecast.outcome("catch", self.year, f)) for f in fbars])

    def outcome(self, fbar: float) -> dict[str, float]:
        ssb = float(np.median(self.forecast.outcome("ssb_next", self.year, fbar)))
        return {name: self._median(name, self.year) for name in YIELDS} | {"ssb": ssb}

    def _median(self, quant: str, year: int) -> float:
        return float(np.median(self.forecast.measure(quant, year)))


@attrs.frozen
class SurveyedStock:
    """A Nephrops unit, or another stock without ages, that stays as it was last seen.

    Its F is a harvest rate.
    """

    #: In the unit of its btrigger: numbers for Nephrops.
    abundance: float
    #: What a harvest rate of 1 would catch, and the share of that which is landed.
    biomass: float
    landed: float
    row: pd.Series

    def fish_intermediate(self, rate: float) -> dict[str, float]:
        return {"catch": rate * self.biomass}

    def msy_f(self) -> float:
        return float(self.row["fmsy"] * self.scale())

    def f_for(self, catch: float) -> float:
        if catch > self.biomass:
            raise FlpyError(f"the advice of {catch:g} is more than the stock. Check its unit")
        return catch / self.biomass

    def scale(self) -> float:
        return float(np.fmin(1, self.abundance / self.row["btrigger"]))

    def catch(self, rates: Values) -> Array:
        return np.asarray(rates) * self.biomass

    def outcome(self, rate: float) -> dict[str, float]:
        catch = rate * self.biomass
        return {
            "catch": catch,
            "landings": catch * self.landed,
            "discards": catch * (1 - self.landed),
        }


Forecast = AgedStock | SurveyedStock


def forecast_of(
    stock: FLStock | None, row: pd.Series, year: int, average: list[int], landed: float
) -> Forecast | None:
    """The forecast that suits a stock, or None for a unit without a survey."""
    if stock is not None and len(stock.ages) > 1:
        return AgedStock(stock, row, year, average)
    abundance, weight = row["abundance"], row["catch_wt"]
    if stock is not None:
        own_abundance, own_weight = abundance_and_weight(stock.window(end=year - 1), average)
        abundance = own_abundance if np.isnan(abundance) else abundance
        weight = own_weight if np.isnan(weight) else weight
    if not np.isnan(abundance):
        if not abundance * weight > 0:
            raise FlpyError("it needs an abundance [millions] and a catch_wt [g], both above 0")
        return SurveyedStock(abundance, abundance * weight, landed, row)
    if (row.drop("advice") > 0).any():
        raise FlpyError(
            "it has targets, but no assessment among the stocks, and no abundance and catch_wt. "
            "For a unit without a survey, give the advice alone"
        )
    return None
