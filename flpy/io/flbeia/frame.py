"""Inputs and results on the one grid of years, seasons and iterations that FLBEIA wants."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from flpy.core.arrays.labels import LATER_DIMS, UNDIVIDED, Labels, counted
from flpy.core.arrays.quant import FLQuant
from flpy.core.stock import FLBiol
from flpy.simulation.common.settings import resolve
from flpy.simulation.model.study import Study


def six_dimensions(result: xr.DataArray, first: str = "age") -> NDArray[np.float64]:
    """A result with the axes of an FLQuant."""
    dims = (first, *LATER_DIMS)
    return result.expand_dims([x for x in dims if x not in result.dims]).transpose(*dims).values


@attrs.frozen
class Frame:
    """Makes FLQuants that span all years, seasons and iterations, as views where it can."""

    study: Study
    #: The iterations to write, counted from 0.
    iterations: NDArray[np.int64]
    years: range = attrs.field()
    seasons: Labels = attrs.field()

    @years.default
    def _all_years(self) -> range:
        years = np.concatenate([model.biol.years for model in self.study.stocks.values()])
        return range(int(years.min()), max(int(years.max()), self.study.years[1]) + 1)

    @seasons.default
    def _all_seasons(self) -> Labels:
        return max((model.biol.labels["season"] for model in self.study.stocks.values()), key=len)

    @property
    def projected(self) -> slice:
        first, last = self.study.years
        return slice(first - self.years[0], last + 1 - self.years[0])

    def spread(self, value: Any, by_age: FLBiol | None = None, unset: float = np.nan) -> FLQuant:
        """An input as a total, or by the ages and units of a stock. `unset` is for an empty one."""
        if isinstance(value, FLQuant):
            values, quant, units = self._on_years(value), value.quant, value.units
        else:
            by_year = [resolve(value, np.nan, year=year) for year in self.years]
            values, quant, units = np.reshape(by_year, (1, -1, 1, 1, 1, 1)), "quant", "NA"
        if not np.isnan(unset) and np.isnan(values[:, self.projected]).all():
            values = np.nan_to_num(values[..., :1], nan=unset)
        ages, kinds = UNDIVIDED[0], UNDIVIDED[2]
        if by_age is not None:
            (quant, ages), _, (_, kinds), *_ = by_age.labels.items()
        iters = counted(len(self.iterations))
        labels = (ages, tuple(self.years), kinds, self.seasons, UNDIVIDED[4], iters)
        return FLQuant.wrap(np.broadcast_to(values, [*map(len, labels)]), labels, quant, units)

    def _on_years(self, quant: FLQuant) -> NDArray[np.float64]:
        values, years = quant.values, quant.labels["year"]
        if quant.iters > 1:
            values = values[..., self.iterations]
        if years in ((1,), ("all",)):
            return values
        position = {year: i for i, year in enumerate(years)}
        after, last = self.study.carry_after, self.study.years[1]
        for year in range(last if after is None else after, last):
            if year + 1 not in position or np.isnan(values[:, position[year + 1]]).all():
                position[year + 1] = position.get(year, -1)
        padded = np.concatenate([values, np.full_like(values[:, :1], np.nan)], axis=1)
        return padded[:, [position.get(year, -1) for year in self.years]]

    def fill(self, quant: FLQuant, result: xr.DataArray) -> FLQuant:
        """A copy of a spread input that holds `result` in the projected years."""
        if "age" in result.dims:
            ages = quant.ages if len(quant.ages) > 1 else [0]
            result = result.sel(age=ages)
        return self.fill_array(quant, six_dimensions(result)[:, :, : quant.shape[2]])

    def fill_array(self, quant: FLQuant, values: NDArray[np.float64]) -> FLQuant:
        if (quant.values[:, self.projected] == values).all():
            return quant
        whole = np.array(quant.values, order="F")  # R's order, which is quickest to write.
        whole[:, self.projected] = values
        return FLQuant.wrap(whole, tuple(quant.labels.values()), quant.quant, quant.units)

    def rows(self, name: str, inputs: Mapping[str, Any], seasonal: bool = True) -> FLQuant:
        """One FLQuant with a row for each stock or fleet."""
        quants = [self.spread(value) for value in inputs.values()]
        _, years, unit, seasons, area, iters = quants[0].labels.values()
        seasons = seasons if seasonal else UNDIVIDED[3]
        values = np.concatenate([quant.values[:, :, :, : len(seasons)] for quant in quants])
        return FLQuant.wrap(values, (tuple(inputs), years, unit, seasons, area, iters), name, "NA")

    def original(self, name: str) -> Mapping[str, Any]:
        """One of FLBEIA's lists as it was imported. Empty for a study built in Python."""
        found = (self.study.flbeia or {}).get(name)
        return found if isinstance(found, Mapping) else {}

    def extended(self, value: Any) -> Any:
        """An imported value that flpy does not use, over these years and iterations."""
        if isinstance(value, dict):
            return {key: self.extended(each) for key, each in value.items()}
        if not isinstance(value, FLQuant) or 1 < value.iters <= max(self.iterations):
            return value
        labels = value.labels | {"year": tuple(self.years), "iter": counted(len(self.iterations))}
        values = np.broadcast_to(self._on_years(value), [*map(len, labels.values())])
        return FLQuant.wrap(values, tuple(labels.values()), value.quant, value.units)
