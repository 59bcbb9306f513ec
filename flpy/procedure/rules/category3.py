"""The ICES category 3 methods as rules of a simulation."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import numpy as np

from flpy.advice.limited.category3 import Category3, Category3Quota, Chr, Rb, Rfb
from flpy.advice.limited.lengths import (
    LengthIndicator,
    length_at_capture,
    length_classes,
    mean_length,
)
from flpy.checks.errors import FlpyError
from flpy.checks.validators import count
from flpy.equations.compiled import Array, Values
from flpy.procedure.estimate import Estimate
from flpy.procedure.rules.base import Advice, yearly, years_with


@attrs.frozen(kw_only=True, slots=False)
class _Category3Rule(Category3):
    """The trigger is set at the first advice, from the index so far, and then stays."""

    thread_safe: ClassVar = True

    index: str = "survey"
    interval: int = count(2)

    def __call__(self, estimate: Estimate) -> Advice:
        memory = estimate.memory
        if "advised" in memory and estimate.year < memory["advised"] + self.interval:
            return Advice(tac=estimate.tac)
        index, previous = yearly(estimate, self.index), estimate.tac
        if "advised" not in memory:
            memory["trigger"] = self._trigger(index)
            catch = yearly(estimate, estimate.tac_counts, self.catch_years)
            previous = np.where(np.isnan(previous), catch.mean(axis=-1), previous)
        memory["advised"] = estimate.year
        quota = self._from_series(estimate, previous, index, memory["trigger"])
        return Advice(tac=quota.tac, notes={"safeguard": quota.b})

    @abstractmethod
    def _from_series(
        self, estimate: Estimate, previous: Array, index: Array, trigger: Values
    ) -> Category3Quota: ...


def _length_ratio(estimate: Estimate, settings: LengthIndicator, years: int) -> Array:
    """Mean length / reference length as [iter, year], over at most so many of the latest years."""
    if "length_n" not in estimate.past[-1].indices:
        raise FlpyError("the rule needs lengths: add a LengthSample to the procedure's observe")
    sampled = years_with(estimate, "length_n")
    lengths, starts = np.unique(
        length_classes(sampled[-1]["length"][0], settings.length_step), return_index=True
    )
    numbers = [
        np.add.reduceat(np.ascontiguousarray(year["length_n"]), starts, axis=1)
        for year in sampled[-max(years, settings.lc_years) :]
    ]
    lc: Values = settings.lc
    if lc is None:
        lc = length_at_capture(lengths, sum(numbers[-settings.lc_years :]))
    means = [mean_length(lengths, each, lc, settings.include_lc) for each in numbers[-years:]]
    return np.stack([mean / settings._reference(lc) for mean in means], axis=1)


@attrs.frozen(kw_only=True)
class RbRule(_Category3Rule, Rb):
    """ICES's rb rule in a simulation.

    The previous advice is this year's TAC, or the recent mean catch if there is none. The trigger
    is set at the first advice, from the index so far, and then stays.

    Parameters
    ----------
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    interval : int
        The years for which one advice holds.
    multiplier, index_trigger, trigger_ratio, index_years : optional
        As in `Rb`.
    stability, max_rise, max_cut, catch_years : optional
        As in `Rb`.
    discard_rate, recent_years, earlier_years : optional
        As in `Rb`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.RbRule(index="biomass")(hake).tac.round().tolist()
    [49000.0]
    """

    def _from_series(
        self, estimate: Estimate, previous: Array, index: Array, trigger: Values
    ) -> Category3Quota:
        return self._quota(previous, index, trigger)


@attrs.frozen(kw_only=True)
class RfbRule(_Category3Rule, Rfb):
    """ICES's rfb rule in a simulation, with the lengths of a `LengthSample`.

    The previous advice and the trigger are as in `RbRule`.

    Parameters
    ----------
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    interval : int
        The years for which one advice holds.
    multiplier, index_trigger, trigger_ratio, index_years : optional
        As in `Rfb`.
    stability, max_rise, max_cut, catch_years : optional
        As in `Rfb`.
    discard_rate, recent_years, earlier_years, k : optional
        As in `Rfb`.
    length : optional
        As in `Rfb`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> sampled = flpy.LengthSample(linf=130, k=0.16)(hake)
    >>> rule = flpy.RfbRule(index="biomass", k=0.16, length=flpy.LengthIndicator(linf=130))
    >>> rule(sampled).tac.shape
    (1,)
    """

    def _from_series(
        self, estimate: Estimate, previous: Array, index: Array, trigger: Values
    ) -> Category3Quota:
        return self._quota(previous, index, trigger, _length_ratio(estimate, self.length, 1)[:, 0])


@attrs.frozen(kw_only=True)
class ChrRule(_Category3Rule, Chr):
    """ICES's chr rule in a simulation.

    The target harvest rate is set at the first advice, and then stays. It needs a `LengthSample`
    unless `harvest_rate` or `reference_years` is given.

    Parameters
    ----------
    index : str
        The name of the index that the rule follows: a survey's, or "biomass" for no error.
    interval : int
        The years for which one advice holds.
    multiplier, index_trigger, trigger_ratio, index_years : optional
        As in `Chr`.
    stability, max_rise, max_cut, catch_years : optional
        As in `Chr`.
    discard_rate, harvest_rate, reference_years, length : optional
        As in `Chr`.
    discard_survival : optional
        As in `Chr`.

    Examples
    --------
    >>> import flpy
    >>> hake = flpy.Estimate.from_stock(flpy.example_stocks()["hake"], tac=70_000)
    >>> flpy.ChrRule(index="biomass", reference_years=[2010, 2011])(hake).tac.shape
    (1,)
    """

    interval: int = count(1)

    def _from_series(
        self, estimate: Estimate, previous: Array, index: Array, trigger: Values
    ) -> Category3Quota:
        if "harvest_rate" not in estimate.memory:
            estimate.memory["harvest_rate"] = (
                self.harvest_rate / self._dead.share  # It is given for the dead catch.
                if self.harvest_rate
                else self._first_target(estimate, index)
            )
        return self._quota(previous, index, trigger, estimate.memory["harvest_rate"])

    def _first_target(self, estimate: Estimate, index: Array) -> Array:
        years = estimate.years[-index.shape[1] :]
        if absent := sorted(set(self.reference_years) - set(years)):
            raise FlpyError(
                f"reference year {absent[0]} is not among those of the index, "
                f"{years[0]}-{years[-1]}"
            )
        if self.reference_years:
            chosen = np.isin(years, self.reference_years)
        else:
            chosen = _length_ratio(estimate, self.length, len(years)) >= 1
        usable = chosen.shape[-1]
        return self._target(
            yearly(estimate, estimate.tac_counts, usable), index[:, -usable:], chosen
        )
