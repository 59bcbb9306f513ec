"""An assessment as ICES's Standard Graphs database holds it."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.table import CatchOptions
from flpy.advice.refpts.points import ReferencePoints
from flpy.advice.sheet import comparison, fields, sources, tables
from flpy.advice.sheet.columns import SummaryTable, is_signed
from flpy.advice.sheet.fields import ESTIMATES, POINTS, SERIES, Fact, with_bounds
from flpy.advice.sheet.tables import Rounded
from flpy.advice.units import check_scale
from flpy.checks.errors import DataWarning, FlpyError
from flpy.checks.plausibility import AMOUNT, YEAR
from flpy.checks.problems import Problems
from flpy.core import notebook
from flpy.core.arrays import units as uom
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.core.stock import FLStock
from flpy.text import span


def _checked_table(given: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold anything, in ICES's order, indexed by year."""
    if not isinstance(given, pd.DataFrame):
        raise FlpyError(f"the summary table must be a DataFrame, not {type(given).__name__}")
    table = given.rename(columns=lambda name: fields.require_field(name, ("Year", *SERIES)))
    if table.columns.has_duplicates:
        raise FlpyError(f"the summary has {table.columns[table.columns.duplicated()][0]} twice")
    table = table.set_index("Year") if "Year" in table else table
    try:
        years, table = table.index.to_numpy(dtype=float), table.astype(float)
    except (TypeError, ValueError) as error:
        raise FlpyError(f"the summary table must hold only numbers: {error}") from None
    if not ((years % 1 == 0) & (years >= 1000) & (years <= YEAR.most)).all():
        raise FlpyError("each row of the summary table needs a Year, such as 2024")
    table = table.set_axis(pd.Index(years.astype(int), name="Year")).sort_index()
    table = table[[name for name in SERIES if name in table and table[name].notna().any()]]
    if table.empty:
        raise FlpyError("the summary table has no values")
    problems, axes = Problems(), {"year": table.index.tolist()}
    problems.flag("there is a second row", table.index.duplicated(), axes)
    for name, values in table.items():
        wrong = np.isinf(values) if is_signed(str(name)) else AMOUNT.impossible(values.to_numpy())
        problems.flag(f"{name} is negative or infinite", np.asarray(wrong), axes)
    problems.refuse("the summary table")
    for name in ESTIMATES.values():
        low, estimate, high = table.reindex(columns=with_bounds(name)).to_numpy().T
        problems.flag(f"{name} is outside its bounds", (low > estimate) | (high < estimate), axes)
    problems.warn("the summary table", DataWarning)
    return table


@attrs.frozen(eq=False, repr=False)
class StandardGraphs(Plottable):
    """An assessment's summary by year and its description, as ICES's Standard Graphs hold them.

    Make one with `from_assessment`, or read one with `flpy.read`. `flpy.write` saves it as the XML
    file that ICES takes, or its table as CSV. `plot()` draws the advice sheet's four figures, and
    `plot(previous)` draws it beside an earlier assessment.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each year, with ICES's columns: Recruitment, TBiomass, StockSize and
        FishingPressure (each also with `Low_` and `High_`), Catches, Landings, Discards and others.
    info : dict, optional
        ICES's facts, such as StockCode, AssessmentYear, ContactPerson, Blim and StockSizeUnits.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.example_stocks()["hake"]
    >>> graphs = flpy.StandardGraphs.from_assessment(hake, StockCode="hke.27.8c9a")
    >>> graphs.info["AssessmentYear"], graphs.info["RecruitmentUnits"]
    (2018, 'NE3')
    """

    table: pd.DataFrame = attrs.field(converter=_checked_table)
    info: dict[str, Fact] = attrs.field(factory=dict, converter=fields.checked_info)

    @classmethod
    def from_assessment(
        cls,
        source: Any,
        points: ReferencePoints | None = None,
        options: CatchOptions | None = None,
        **given: Any,
    ) -> Self:
        """Summarise an assessment, in tonnes and thousands of fish.

        Parameters
        ----------
        source : FLStock, fit, pandas.DataFrame or StandardGraphs
            An assessed stock, a fit of SAM, XSA or SPiCT, a summary table as ICES, TAF or SAM heads
            it, or Standard Graphs to amend. A stock's iterations give medians and 95% bounds.
        points : ReferencePoints, optional
            The reference points. If they state no unit, they have that of the source's SSB.
        options : CatchOptions, optional
            The forecast, whose SSB and recruits fill the assessment year where the source has none.
        **given : object
            Any of ICES's fields. A fact, such as `ContactPerson` or `ModelName`, replaces what the
            source says. So does a series, such as `Landings={2023: 5120}`, in the years that it
            has: a dict or Series by year in the table's units, or an FLQuant. A unit, such as
            `RecruitmentUnits="NE6"`, converts the values if the source states theirs.

        Returns
        -------
        StandardGraphs
            The summary.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.sam(*flpy.example_assessment())
        >>> graphs = flpy.StandardGraphs.from_assessment(fit, flpy.ReferencePoints(fmsy=0.3))
        >>> graphs.info["ModelName"], graphs.info["FMSY"], "Low_StockSize" in graphs.table
        ('SAM', 0.3, True)
        """
        table, info = _summary(source)
        named = {fields.require_field(name): value for name, value in given.items()}
        facts = {name: value for name, value in named.items() if name not in SERIES}
        graphs = cls(table, {"Purpose": "Advice", **info})._with_facts(facts)
        for name in named.keys() - facts.keys():
            graphs = graphs._with_series(name, named[name])
        if options is not None:
            graphs = graphs._with_forecast(options)
        if points is not None:
            stated = graphs._point_facts(points, _ssb_units(source))
            graphs = cls(graphs.table, {**graphs.info, **stated, **facts})
        if points is not None or facts.keys() & POINTS.values():
            graphs._check_points()
        return graphs

    @property
    def points(self) -> ReferencePoints:
        """The reference points among the facts."""
        known: dict[str, Any] = {own: self.info.get(name) for own, name in POINTS.items()}
        return ReferencePoints(**known, units=self._units("StockSize"))

    def compare(self, previous: "StandardGraphs") -> pd.DataFrame:
        """Set this assessment against an earlier one, in the years that both have.

        A warning says if the two differ in their ages of F or of recruitment.

        Parameters
        ----------
        previous : StandardGraphs
            The earlier assessment. Its values are converted to this one's units.

        Returns
        -------
        pandas.DataFrame
            For each `quantity` and `year`, the `previous` and the `current` value, and the `change`
            [per cent].

        Examples
        --------
        >>> import flpy
        >>> runs = flpy.xsa(*flpy.example_assessment()).retrospective(1)
        >>> now, before = map(flpy.StandardGraphs.from_assessment, (runs.fit, runs.peels[1]))
        >>> list(now.compare(before))
        ['quantity', 'year', 'previous', 'current', 'change']
        """
        return comparison.changes(self.table, self._aligned(previous))

    def tables(
        self, options: CatchOptions | None = None, previous: "StandardGraphs | None" = None
    ) -> dict[str, pd.DataFrame]:
        """Make the advice sheet's tables, as text that is rounded as ICES does.

        F, ratios and percentages have two significant figures, or three if the first is 1. Weights
        and numbers of fish are whole, unless they are under 100. A missing value is empty.

        Parameters
        ----------
        options : CatchOptions, optional
            The forecast, which adds the tables "assumptions" and "catch-options".
        previous : StandardGraphs, optional
            Last year's assessment, which adds the table "comparison".

        Returns
        -------
        dict of pandas.DataFrame
            Those tables, "reference-points" if there are any, and "summary". `flpy.write` saves
            each as CSV.

        References
        ----------
        ICES (2017), Rounding rules to be applied in ICES advice. Technical Guidelines 16.5.4.

        Examples
        --------
        >>> import flpy
        >>> hake, points = flpy.example_stocks()["hake"], flpy.ReferencePoints(fmsy=0.2468)
        >>> graphs = flpy.StandardGraphs.from_assessment(hake, points)
        >>> graphs.tables()["reference-points"]["Value"].tolist()
        ['0.25']
        """
        return {name: each.printed for name, each in self._tables(options, previous).items()}

    def _tables(
        self, options: CatchOptions | None, previous: "StandardGraphs | None"
    ) -> dict[str, Rounded]:
        found = {}
        if options is not None:
            _require(options, CatchOptions, "options")
            found["assumptions"] = tables.assumptions(options)
            found["catch-options"] = tables.catch_options(options)
        found["reference-points"] = tables.reference_points(self.info)
        found["summary"] = tables.summary(self.table, self.info)
        if previous is not None:
            found["comparison"] = tables.revisions(self.compare(previous), self.info)
        return {name: each for name, each in found.items() if len(each.values)}

    def _aligned(self, previous: "StandardGraphs") -> pd.DataFrame:
        _require(previous, StandardGraphs, "previous")
        return comparison.aligned(previous.table, previous.info, self.info)

    def _units(self, series: str) -> str:
        return fields.units_of(series, self.info)

    def _with_facts(self, facts: dict[str, Any]) -> Self:
        """A unit that replaces another converts the values, and does not only relabel them."""
        table, info = self.table.copy(), {**self.info, **facts}
        for name in facts.keys() & fields.UNITS.keys():
            series = fields.UNITS[name]
            scale = uom.conversion(self._units(series[0]), fields.units_of(series[0], info), name)
            table[table.columns.intersection(list(series))] *= scale
            for point in self.info.keys() - facts.keys() if name == "StockSizeUnits" else ():
                if point.startswith(("B", "MSYB")):
                    info[point] = scale * float(info[point])
        return type(self)(table, info)

    def _with_series(self, name: str, given: Any) -> Self:
        if isinstance(given, FLQuant) and given.values.size == len(given.years):
            factor = uom.conversion(given.units, self._units(name), name)
            given = pd.Series(factor * given.values.ravel(), index=given.years)
        if not isinstance(given, Mapping | pd.Series):
            raise FlpyError(f"{name} must be a dict, a Series or an FLQuant with one value a year")
        new = pd.Series(given)
        table = self.table.reindex(self.table.index.union(new.index))
        table.loc[new.index, name] = new
        return attrs.evolve(self, table=table)

    def _with_forecast(self, options: CatchOptions) -> Self:
        _require(options, CatchOptions, "options")
        named = {ESTIMATES[name]: value for name, value in options.intermediate.items()}
        row = {x: float(q) * uom.conversion(q.units, self._units(x)) for x, q in named.items()}
        forecast = pd.DataFrame(row, index=[options.year - 1])
        return attrs.evolve(self, table=self.table.combine_first(forecast))

    def _point_facts(self, points: ReferencePoints, usual_units: str) -> dict[str, float]:
        _require(points, ReferencePoints, "points")
        stated = attrs.evolve(points, units=points.units or usual_units)
        given = stated.to_units(self._units("StockSize")).given()
        return {name: float(np.median(given[own])) for own, name in POINTS.items() if own in given}

    def _check_points(self) -> None:
        """Doubt a point in some other unit than the stock's size."""
        if "StockSize" not in self.table:
            return
        past = FLQuant(self.table["StockSize"].to_numpy(), units=self._units("StockSize"))
        for name, level in self.points.given().items():
            if name.startswith("b"):
                check_scale(POINTS[name], level, past, firm=True)

    def _title(self) -> str:
        facts = (self.info.get(name) for name in ("StockCode", "AssessmentYear", "ModelName"))
        return ", ".join(str(fact) for fact in facts if fact)

    def __repr__(self) -> str:
        return f"StandardGraphs({self._title() or 'unnamed'}; years {span(self.table.index)})"

    def _repr_html_(self) -> str:
        return notebook.view("StandardGraphs", self.info, {"Summary": self.table})


def _require(given: object, kind: type, name: str) -> None:
    if not isinstance(given, kind):
        raise FlpyError(f"{name} must be {kind.__name__}, not {type(given).__name__}")


def _summary(source: Any) -> sources.Summary:
    if isinstance(source, StandardGraphs):
        return source.table, source.info
    if isinstance(source, pd.DataFrame):
        return SummaryTable(source).summary()
    if isinstance(source, FLStock):
        return sources.of_stock(source)
    if isinstance(getattr(source, "stock", None), FLStock):
        return sources.of_fit(source)
    raise FlpyError(
        f"the Standard Graphs need an FLStock, a fit or a table, not {type(source).__name__}"
    )


def _ssb_units(source: Any) -> str:
    stock = source if isinstance(source, FLStock) else getattr(source, "stock", None)
    if not isinstance(stock, FLStock):
        return ""
    return uom.biomass(stock.stock_n.units, stock.stock_wt.units)
