"""Data with errors that were drawn beforehand: FLBEIA's models of an observed stock."""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE, Quantity
from flpy.equations.compiled import Array
from flpy.equations.mortality import baranov_f
from flpy.equations.rows import total, widened
from flpy.procedure.estimate import Estimate
from flpy.procedure.history import StockYear, TrueSeason
from flpy.procedure.observation.base import Observation, check_ageing_error, detail_of, misread
from flpy.procedure.varying import Setting, by_age, value_in, varying

_MULTIPLIER = Quantity(
    "a multiplier of the truth", usual=(0, 20), hint="Write 1.1 for 10% too much"
)


def _error(default: float | None = 1.0, ages: int = 1) -> Any:
    return varying(default, _MULTIPLIER, ages=ages, strict=True)


def _most_reported(
    step: "ObservedAtAge | ObservedTotals", year: StockYear, estimate: Estimate
) -> Array:
    """NaN where there is no TAC, or no limit on what is reported."""
    overshoot = value_in(step, "tac_overshoot", year.year, estimate, gaps=True)
    return detail_of(year).tac * (np.nan if overshoot is None else overshoot)


def _mean(seasons: Sequence[TrueSeason], name: str) -> Array:
    """The plain mean over seasons and units."""
    return sum((getattr(season, name).mean(0) for season in seasons), np.zeros(1)) / len(seasons)


def _weight(seasons: Sequence[TrueSeason], kind: str) -> Array:
    """The year's "landings" or "discards"."""
    weights = (getattr(x, f"{kind}_n") * getattr(x, f"{kind}_wt") for x in seasons)
    return sum((total(each.sum(0)) for each in weights), np.zeros(1))


@attrs.frozen(kw_only=True)
class ObservedAtAge(Observation):
    """Catches and biology at age times given errors: FLBEIA's `age2ageDat` and `age2agePop`.

    Each error is a multiplier of the truth: a number, one for each age, {year: those}, or an
    FLQuant by age, year and iteration. Numbers caught are misread, then scaled so that with the
    observed weights they make the true tonnage, and then take their error. Spawning is taken to
    be at the start of the year.

    Parameters
    ----------
    m, mat : float, sequence, mapping or FLQuant
        The errors of natural mortality, and of maturity x fecundity.
    landings_n, landings_wt, discards_n, discards_wt : float, sequence, mapping or FLQuant
        The errors of the numbers and the mean weights landed and discarded.
    stock_n : float, sequence, mapping or FLQuant, optional
        The error of the numbers in the stock. If it is given, F solves Baranov's equation from the
        observed numbers, M and catch. If not, follow this step with an assessment model.
    stock_wt : float, sequence, mapping or FLQuant, optional
        The error of the weights in the stock.
    ageing_error : matrix, optional
        For each true age, the shares that are read as each age.
    tac_overshoot : float, mapping or FLQuant, optional
        No more catch is reported than this multiple of the TAC.
    first_year : int, optional
        The first year with errors. By default all years have them.

    Examples
    --------
    >>> import flpy
    >>> study = flpy.example_study().until(2019).with_rule(flpy.IcesRule())
    >>> hopeful = study.with_procedure(observe=flpy.ObservedAtAge(stock_n=1.2))
    >>> tacs = [flpy.run(x, 1)["tac"].sel(year=2019, stock="hake") for x in (study, hopeful)]
    >>> bool(tacs[1] > 1.2 * tacs[0])
    True
    """

    needs_detail: ClassVar = True

    m: Setting = _error()
    mat: Setting = _error()
    landings_n: Setting = _error()
    landings_wt: Setting = _error()
    discards_n: Setting = _error()
    discards_wt: Setting = _error()
    stock_n: Setting | None = _error(None)
    stock_wt: Setting | None = _error(None)
    ageing_error: Setting | None = varying(None, SHARE, ages=2, also=check_ageing_error)
    tac_overshoot: Setting | None = varying(None)

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        if len(estimate.ages) == 1:
            raise FlpyError("the stock has no ages: observe it with ObservedTotals")
        seasons = detail_of(year).seasons
        fecund = [season._replace(mat=season.mat * season.fec) for season in seasons]
        seen = self._catch(year, estimate) | {
            "m": _mean(seasons, "m") * len(seasons) * self._error("m", year, estimate),
            "mat": _mean(fecund, "mat") * self._error("mat", year, estimate),
            **dict.fromkeys(("m_spwn", "harvest_spwn"), np.zeros((1, len(estimate.ages)))),
        }
        if self.stock_wt is not None:
            seen["stock_wt"] = _mean(seasons, "wt") * self._error("stock_wt", year, estimate)
        if self.stock_n is not None:
            n = misread(self, year.stock_n, year.year, estimate)
            seen["stock_n"] = n = n * self._error("stock_n", year, estimate)
            seen["harvest"] = _harvest(n, seen["landings_n"] + seen["discards_n"], seen["m"])
        return attrs.evolve(year, **seen)  # type: ignore[arg-type]

    def _error(self, name: str, year: StockYear, estimate: Estimate) -> Array:
        return by_age(self, name, year.year, estimate, len(estimate.ages))

    def _catch(self, year: StockYear, estimate: Estimate) -> dict[str, Array]:
        seen: dict[str, Array] = {}
        catch = np.zeros(1)
        for kind in ("landings", "discards"):
            true_n, true_wt = year[f"{kind}_n"], _mean(detail_of(year).seasons, f"{kind}_wt")
            wt = true_wt * self._error(f"{kind}_wt", year, estimate)
            n = misread(self, true_n, year.year, estimate)
            n = n * (total(true_n, true_wt) / np.maximum(total(n, wt), 1e-300))[:, None]
            n = n * self._error(f"{kind}_n", year, estimate)
            seen |= {f"{kind}_n": n, f"{kind}_wt": wt}
            catch = catch + total(n, wt)
        reported = np.fmin(_most_reported(self, year, estimate) / np.maximum(catch, 1e-300), 1)
        return seen | {x: seen[x] * reported[:, None] for x in ("landings_n", "discards_n")}


def _harvest(n: Array, caught: Array, m: Array) -> Array:
    """Where the two oldest ages seem to give more than they hold, they take the F before them."""
    f = baranov_f(n, caught, m)
    if f.shape[1] > 2:
        f[:, -2:] = np.where((caught > n)[:, -2:], f[:, -3:-2], f[:, -2:])
    return f


@attrs.frozen(kw_only=True)
class ObservedTotals(Observation):
    """Tonnages times given errors, with no ages: FLBEIA's `age2bio` and `bio2bio` models.

    Later steps see a stock without ages, so put any survey before this step. Each error is a
    multiplier of the truth: a number, one for each iteration, {year: those}, or an FLQuant.

    Parameters
    ----------
    landings, discards : float, sequence, mapping or FLQuant
        The errors of the weight landed and the weight discarded.
    biomass : float, sequence, mapping or FLQuant, optional
        The error of the biomass at the start of the year. The harvest rate is then catch over
        biomass. Without it both are unknown, and an assessment model or an index must stand in.
    tac_overshoot : float, mapping or FLQuant, optional
        No more landings are reported than this multiple of the TAC.
    first_year : int, optional
        The first year with errors. By default all years have them.

    Examples
    --------
    >>> import flpy
    >>> steps = {"observe": flpy.ObservedTotals(biomass=1.1), "decide": flpy.AnnualTac(fbar=0.2)}
    >>> results = flpy.run(flpy.example_study().until(2019).with_procedure("hake", **steps), 1)
    >>> results["advice_fbar"].sel(year=2019, stock="hake").item()
    0.2
    """

    needs_detail: ClassVar = True

    landings: Setting = _error(ages=0)
    discards: Setting = _error(ages=0)
    biomass: Setting | None = _error(None, ages=0)
    tac_overshoot: Setting | None = varying(None)

    def __call__(self, estimate: Estimate) -> Estimate:
        seen = super().__call__(estimate)
        exact = ObservedTotals(biomass=None if self.biomass is None else 1.0)
        if self.first_year is not None:  # Years without errors lose their ages too.
            seen = seen.each_year(
                lambda x: x if x.year >= (self.first_year or 0) else exact.see(x, estimate)
            )
        return attrs.evolve(seen, age_range=(0, 0), units=("", ""))

    def see(self, year: StockYear, estimate: Estimate) -> StockYear:
        def observed(name: str, truth: Array) -> Array:
            error = value_in(self, name, year.year, estimate)
            return truth * (np.nan if error is None else error)

        seasons = detail_of(year).seasons
        landed = observed("landings", _weight(seasons, "landings"))
        discarded = observed("discards", _weight(seasons, "discards"))
        landed = np.fmin(landed, _most_reported(self, year, estimate))
        biomass = observed("biomass", total((seasons[0].n * seasons[0].wt).sum(0)))
        totals = {
            "stock_n": biomass,
            "harvest": (landed + discarded) / np.maximum(biomass, 1e-300),
            "landings_n": landed,
            "discards_n": discarded,
        }
        return StockYear(
            year=year.year,
            fbar_ages=slice(0, 1),
            indices=year.indices,
            detail=None,
            **{name: widened(x[:, None], estimate.iters) for name, x in totals.items()},
            **dict.fromkeys(("stock_wt", "landings_wt", "discards_wt", "mat"), np.ones((1, 1))),
            **dict.fromkeys(("m", "m_spwn", "harvest_spwn"), np.zeros((1, 1))),
        )
