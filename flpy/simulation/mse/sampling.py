"""The catches and surveys of a SAM fit: as they were observed, and as they will be."""

from collections.abc import Collection
from typing import ClassVar, Self

import attrs
import numpy as np
import pandas as pd

from flpy.assessment.sam.config import SamConfig
from flpy.assessment.sam.data import BIOLOGY, SamData
from flpy.assessment.sam.errors import Errors
from flpy.assessment.sam.fit import SamFit
from flpy.checks.errors import FlpyError, unknown
from flpy.equations.compiled import Array
from flpy.procedure.estimate import Estimate, SurveyDesign
from flpy.procedure.history import StockYear
from flpy.procedure.observation.base import Observation, with_indices

#: A survey is regular if so many of its latest gaps are alike.
_GAPS = 3


@attrs.frozen
class Schedule:
    """When a survey will run: in the year `last`, and every so many years from then on."""

    last: int
    every: int
    #: Whether it is in before the assessment of the same year.
    in_year: bool

    def runs_in(self, year: int) -> bool:
        return year > self.last and (year - self.last) % self.every == 0


def last_catch_year(data: SamData) -> int:
    return int(data.years[(data.observed[0] > 0).any(1)][-1])


def schedules(data: SamData, chosen: Collection[str] | None) -> dict[str, Schedule]:
    """Those of the surveys that go on. By default, all whose tables reach the last catch."""
    for name in set(chosen or ()) - set(data.fleets[1:]):
        raise FlpyError(unknown("survey", name, data.fleets[1:]))
    caught, found = last_catch_year(data), {}
    for fleet, name in enumerate(data.fleets[1:], start=1):
        years = data.years[(data.observed[fleet] > 0).any(1)].tolist()
        if not years:
            continue
        gaps = np.diff(years)[-_GAPS:]
        every = int(gaps[0]) if len(gaps) == _GAPS and len(set(gaps)) == 1 else 1
        reach = max(data.years[data.covered[fleet].any(1)][-1], years[-1] + every - 1)
        # A table may be padded with missing years long after its survey has ended.
        goes_on = reach >= caught and years[-1] + 2 * every >= caught
        if goes_on if chosen is None else name in chosen:
            found[name] = Schedule(years[-1], every, years[-1] > caught)
    return found


def with_future_weights(fit: SamFit, first: int, last: int) -> SamConfig:
    """The configuration, in which each observation after the real ones keeps the last weight."""
    data, config = fit.solution.data, fit.config.replace(catch_years=None)
    weights = Errors(fit.solution).weights
    rows = [
        (fleet + 1, year, data.ages[age], weights[fleet, age])
        for fleet, age in np.argwhere(~np.isnan(weights))
        for year in range(first, last + 1)
        if year > data.years[-1] or not data.observed[fleet, year - data.years[0], age] > 0
    ]
    if config.weights is None or not rows:
        return config
    table = pd.concat([config.weights, pd.DataFrame(rows, columns=config.weights.columns)])
    return config.replace(weights=table.drop_duplicates(["fleet", "year", "age"], keep="last"))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FitSampling(Observation):
    """The real data up to `last_year`, and then new data from the fit's model of observations.

    Each iteration has its own catchabilities, sds and correlations. Biology has no error.
    """

    fit: SamFit
    #: The parameters, [iter, parameter].
    theta: Array
    last_year: int
    surveys: dict[str, Schedule]
    #: What multiplies the log of every new error.
    scale: float
    #: Whether a catch that was never observed is the fitted one, for models that need them all.
    fill_gaps: bool

    #: The engine then shows it the current year, for the surveys that are in early.
    in_year: ClassVar = True

    def __call__(self, estimate: Estimate) -> Estimate:
        estimate, data, early = super().__call__(estimate), self.fit.solution.data, {}
        if (year := estimate.current) is not None:
            names = [name for name, each in self.surveys.items() if each.in_year]
            seen = self._indices(year, estimate) if names else {}
            early = {name: seen[name] for name in names}
        designs = {name: self._design(fleet) for fleet, name in enumerate(data.fleets) if fleet}
        return attrs.evolve(
            estimate, surveys={**estimate.surveys, **designs}, in_year={**estimate.in_year, **early}
        )

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        caught = self._catch(year, estimate)
        seen = attrs.evolve(
            year, landings_n=caught * (1 - year.discarded), discards_n=caught * year.discarded
        )
        return with_indices(seen, **self._indices(year, estimate))

    def _catch(self, year: StockYear, estimate: Estimate) -> Array:
        own = self.fit.solution
        is_fished = np.array(own.densities.f_state) >= 0
        if year.year > self.last_year:
            return np.nan_to_num(self._new(year, estimate)[:, 0]) * is_fished
        y = year.year - own.data.years[0]
        # The forecast needs a number at each age of the last year. To SAM, 0 is missing too.
        gap = np.where(is_fished & (year.year < self.last_year), np.nan, 0.0)
        if self.fill_gaps:
            gap = own.catch_n[y]
        return np.where(own.data.observed[0, y] > 0, own.data.observed[0, y], gap)[None]

    def _indices(self, year: StockYear, estimate: Estimate) -> dict[str, Array]:
        data, found = self.fit.solution.data, {}
        for fleet, name in enumerate(data.fleets[1:], start=1):
            plan, values = self.surveys.get(name), np.full((1, len(data.ages)), np.nan)
            if year.year > self.last_year and plan and plan.runs_in(year.year):
                ages = (data.observed[fleet] > 0).any(0)
                values = np.where(ages, self._new(year, estimate)[:, fleet], np.nan)
            elif year.year <= data.years[-1]:
                real = data.observed[fleet, year.year - data.years[0]]
                values = np.where(real > 0, real, values)
            found[name] = values[:, 0 if data.is_biomass[fleet] else data.covered[fleet].any(0)]
        return found

    def _new(self, year: StockYear, estimate: Estimate) -> Array:
        """A year's observations [iter, fleet, age], drawn once however often they are asked for."""
        memory, rows = estimate.memory, estimate.draws.iterations
        if "errors" not in memory:
            theta = self.theta if len(self.theta) == 1 else self.theta[rows.start : rows.stop]
            memory["errors"] = Errors(self.fit.solution, theta)
        if memory.get("sampled", (None,))[0] != year.year:
            errors = memory["errors"]
            z = estimate.draws.normal("sampling", estimate.name, year.year, shape=errors.ages.shape)
            n, f, *slots = (
                np.ascontiguousarray(getattr(year, name))
                for name in ("stock_n", "harvest", *BIOLOGY, "catch_wt")
            )
            biology = dict(zip((*BIOLOGY, "catch_wt"), slots, strict=True))
            memory["sampled"] = year.year, errors.observe(n, f, biology, self.scale * z)
        return memory["sampled"][1]

    def _design(self, fleet: int) -> SurveyDesign:
        own = self.fit.solution
        data, time = own.data, float(np.nan_to_num(own.data.timing[fleet]))
        if data.is_biomass[fleet]:
            return SurveyDesign(None, (time, time))
        ages = data.ages[data.covered[fleet].any(0)].tolist()
        plus_group = bool(own.densities.keys["maxAgePlusGroup"][fleet])
        return SurveyDesign((ages[0], ages[-1]), (time, time), True, plus_group)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"the catch and {', '.join(self.surveys) or 'no survey'}, with the fit's errors"
