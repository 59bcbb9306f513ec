"""A Stock Synthesis model's dimensions, and its tables as arrays over them."""

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flpy.checks.memory import check_size
from flpy.core.arrays.quant import FLQuant
from flpy.io.ss3.report import Report

#: By age, year, morph, season and area. Any but the first may have length 1.
Cube = NDArray[np.float64]


@attrs.frozen
class MorphGrid:
    """A morph is one sex, growth pattern, settlement and platoon. Each becomes a unit."""

    ages: list[int]
    years: list[int]
    last_data_year: int
    units: list[str]
    #: Of each season [year].
    durations: list[float]
    areas: int

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.ages), len(self.years), len(self.units), len(self.durations), self.areas

    def cube(self, rows: pd.DataFrame, missing: float = np.nan) -> Cube:
        """A table with a column for each age. Without an area it holds for all."""
        rows = rows[rows["year"].between(self.years[0], self.years[-1])]
        cube = np.full((*self.shape[:4], self.areas if "area" in rows else 1), missing, float)
        area = rows["area"] - 1 if "area" in rows else 0
        cells = rows["year"] - self.years[0], rows["morph"] - 1, rows["seas"] - 1, area
        cube[:, *cells] = rows[self.ages].to_numpy(float).T
        return cube

    def last_year(self, biology: pd.DataFrame, column: str) -> Cube:
        """A column of the biology at age, which the report gives for one year only."""
        cube = np.full((len(self.ages), 1, *self.shape[2:4], 1), np.nan)
        cube[biology["age"], 0, biology["morph"] - 1, biology["seas"] - 1, 0] = biology[column]
        return cube

    def carried(self, rows: pd.DataFrame | None, otherwise: Cube) -> Cube:
        """Values that are listed only when they change. A row of zeros was never computed."""
        cube = np.full((*self.shape[:4], 1), np.nan) if rows is None else self.cube(rows)
        for year in range(1, len(self.years)):
            cube[:, year] = np.where(np.isnan(cube[:, year]), cube[:, year - 1], cube[:, year])
        return np.where((cube > 0).any(axis=0), cube, otherwise)

    def total(self, series: pd.DataFrame, column: str) -> Cube:
        """A column of the time series, by year, season and area."""
        rows = series[series["year"].between(self.years[0], self.years[-1])]
        cube = np.zeros((1, len(self.years), 1, *self.shape[3:]))
        cells = 0, rows["year"] - self.years[0], 0, rows["seas"] - 1, rows["area"] - 1
        cube[cells] = rows[column].fillna(0)
        return cube

    def quant(self, cube: Cube, units: str = "") -> FLQuant:
        """An FLQuant over all the model's units, seasons and areas."""
        shape = (len(cube), *self.shape[1:], 1)
        labels = {
            "age": self.ages if len(cube) > 1 else ["all"],
            "year": self.years,
            "unit": self.units,
            "season": [str(i + 1) for i in range(shape[3])] if shape[3] > 1 else ["all"],
            "area": [str(i + 1) for i in range(shape[4])] if shape[4] > 1 else ["unique"],
        }
        return FLQuant(np.broadcast_to(cube[..., None], shape), units=units, quant="age", **labels)


def grid_of(report: Report, numbers: pd.DataFrame, dead: pd.DataFrame, forecast: bool) -> MorphGrid:
    """The dimensions of the numbers at age. A forecast needs its catch at age, which 3.24 lacks."""
    last = int(numbers.loc[numbers["era"] == "TIME", "year"].max())
    end = max(int(min(numbers["year"].max(), dead["year"].max())), last) if forecast else last
    morphs = report.require("MORPH_INDEXING", "Index")
    grid = MorphGrid(
        ages=[name for name in numbers if isinstance(name, int)],
        years=list(range(int(numbers["year"].min()), end + 1)),
        last_data_year=last,
        units=_unit_names(morphs["sex"].tolist()),
        durations=[float(each) for each in report.setting("Season_Durations:?")],
        areas=int(numbers["area"].max()),
    )
    if abs(sum(grid.durations) - 1) > 0.01:
        raise report.error(
            f"its seasons add up to {sum(grid.durations):g} years. flpy cannot read a model that "
            "counts seasons as years"
        )
    check_size(grid.shape, f"{report.path}: the numbers at age")
    return grid


def _unit_names(sexes: list[int]) -> list[str]:
    """F and M for the sexes, numbered where a sex has several morphs."""
    if len(sexes) == 1:
        return ["unique"]
    letters = ["FM"[sex - 1] if 2 in sexes else "" for sex in sexes]
    if len(set(letters)) == len(letters):
        return letters
    return [f"{letter}{letters[: i + 1].count(letter)}" for i, letter in enumerate(letters)]
