"""Draws of a SAM fit being projected, as `forecast` of the R package stockassessment does it."""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy.advice.forecast.future import assumed
from flpy.advice.forecast.population import StockProjection
from flpy.advice.forecast.recruits import FutureRecruits, Recruits, future_recruits
from flpy.assessment.sam.errors import Errors
from flpy.assessment.sam.fit import SamFit
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.memory import check_size
from flpy.checks.validators import check_number, choice, count
from flpy.core import annual
from flpy.core.annual import BIOLOGY, WEIGHTS, Window, labelled, plain, ratio, year_mean
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.equations.forecast import next_numbers
from flpy.kernels.draws import Draws
from flpy.text import listed, span


@attrs.frozen(kw_only=True)
class Assumptions:
    """The settings of `sam_forecast`, which describes them."""

    iters: int = count(1000)
    seed: int = 0
    deterministic: bool = False
    process_noise_f: bool = True
    statistic: str = choice("median", "mean")
    rec: Recruits = None
    rec_years: Window | None = None
    bio_years: Window | None = None
    sel_years: Window | None = None
    assume: Mapping[str, Values] = attrs.field(factory=dict)


def last_catch_year(fit: SamFit) -> int:
    data = fit.solution.data
    return int(data.years[(data.observed[0] > 0).any(axis=1)][-1])


class DrawnProjection(StockProjection):
    """Draws that are steered together: one factor on all their F makes the median meet a target.

    So `measure`, `fish` and `solve` deal in one number, and `each` gives the draws. The first of
    `years` is the base year, whose states are drawn. The user's values hold after the year `last`.
    """

    def __init__(self, fit: SamFit, years: range, last: int, given: Assumptions) -> None:
        check_number("seed", given.seed, least=0, whole=True)
        iters = 1 if given.deterministic else int(given.iters)
        check_size((len(fit.stock.ages), len(fit.stock.years) + len(years), iters), "the forecast")
        self.given, self._draws = given, Draws(int(given.seed), range(iters))
        own = range(max(last + 1, years[0]), years.stop)
        if not own and (given.assume or given.rec is not None):
            raise FlpyError(f"rec and assume are for the years after {last}, which have no target")
        future, self._share, self.biology_note = _future(fit.stock, years, own, given)
        super().__init__(future, years, FutureRecruits(np.ones((len(years), 1)), 1), iters, False)
        n, f = self._states(fit)
        self.n[:, years[0] - self.origin] = n
        self.recruits, self.rec_notes = self._recruits(fit.stock, n[0], own)
        #: What multiplies the survivors that enter each year [age, year, iter].
        self._deviates = np.exp(Errors(fit.solution).sd_n[0, :, None, None] * self._noise("N", n))
        self._fixed = self._fixed_selectivity(fit.stock, own)
        f = f[:, None] * self._walk(fit) if self._fixed is None else self._held(f, self._fixed)
        #: The median Fbar of each year, if F were never scaled.
        self.unscaled = self._typical(f[self.fbar_ages].mean(axis=0))
        self.sel = f / self.unscaled[:, None]
        #: The factor that each year's F was last given.
        self.factors: dict[int, Values] = {}
        self.begin(years[0])

    def measure(self, quant: str, year: int) -> Array:
        return self._typical(self.each(quant, year))[None]

    def fish(self, year: int, fbar: Values) -> None:
        self.factors[year] = fbar / self.unscaled[year - self.years[0]]
        super().fish(year, fbar)

    def begin(self, year: int) -> None:
        """Age last year's survivors, with noise. Until it is set, Fbar is last year's."""
        k, y = year - self.years[0], year - self.origin
        if k == 0:
            return self.fish(year, self.unscaled[0])
        f = self.f[:, y - 1]
        if k == 1 and self._fixed is not None:  # SAM's base year ends under the new selectivity.
            f = self._fixed[:, 0] * self.each("fbar", year - 1)
        # SAM takes the M of the year that the fish enter, not that of the year they leave.
        left = next_numbers(self.n[:, y - 1], f, self.slots["m"][:, y], self.plusgroup)
        self.n[:, y] = left * self._deviates[:, k]
        return self.fish(year, self.measure("fbar", year - 1))

    def solve(
        self, quant: str, year: int, goal: Values, max_f: Values, next_fbar: Values = None
    ) -> Array:
        if np.size(goal) != 1:
            raise FlpyError(f"a forecast of SAM aims at one {quant}, not at one for each iteration")
        goal = np.ravel(goal).astype(float)
        if quant == "fbar":
            return goal
        if quant in self.weights:
            unknown = np.isnan(self.weights[quant][:, year - self.years[0], None])
            annual.refuse(unknown, f"the stock gives no {quant} to aim at", self.ages, [year])
        return self.search(quant, year, goal, max_f + 0 * goal, next_fbar)

    def _typical(self, values: Array) -> Array:
        return (np.median if self.given.statistic == "median" else np.mean)(values, axis=-1)

    def _noise(self, source: str, like: Array) -> Array:
        """Standard normal deviates [row of `like`, year, iter], none in the base year."""
        noise = np.zeros((len(like), len(self.years), self.iters))
        for k, year in enumerate(() if self.given.deterministic else self.years[1:], start=1):
            noise[:, k] = self._draws.normal("sam forecast", source, year, shape=(len(like),)).T
        return noise

    def _states(self, fit: SamFit) -> tuple[Array, Array]:
        """Draws of the base year's numbers and F, as [age, iter]."""
        solution, y = fit.solution, self.years[0] - self.origin
        states = solution.states[y][None]
        if not self.given.deterministic:
            # Unlike Cholesky's, the symmetric root exists where an sd has gone to zero.
            values, vectors = np.linalg.eigh(solution.covariance[y])
            root = vectors * np.sqrt(values.clip(0)) @ vectors.T
            states = states + self._draws.normal("sam forecast", shape=(len(root),)) @ root
        n, f = solution.densities.numbers_and_f(states)
        return n.T, f.T

    def _walk(self, fit: SamFit) -> Array:
        """How far F has wandered from the base year's, as a factor [age, year, iter]."""
        root = Errors(fit.solution).f_root[0] * self.given.process_noise_f
        steps = np.tensordot(root, self._noise("F", root), 1)
        return np.exp(steps.cumsum(axis=1))[fit.solution.densities.f_state]

    def _fixed_selectivity(self, stock: FLStock, own: range) -> Array | None:
        """F over Fbar after the base year [age, year, iter], unless it is left to walk."""
        given, later = self.given, len(self.years) - 1
        if not later or (given.sel_years is None and "harvest" not in given.assume):
            return None
        f = plain(stock.harvest, "harvest")
        used = [self.years[0] - self.origin]
        if given.sel_years is not None:
            used = annual.window(stock, given.sel_years, "sel_years")
        f = f[:, used].mean(axis=1, keepdims=True).repeat(later, axis=1)
        if "harvest" in given.assume:
            values = assumed("harvest", given.assume["harvest"], stock, own)[:, -later:]
            f = np.where(np.isnan(values), f, values)
        sel = ratio(f, f[self.fbar_ages].mean(axis=0))
        annual.refuse(np.isnan(sel), "harvest gives no selectivity", self.ages, self.years[1:])
        return sel

    def _held(self, f: Array, sel: Array) -> Array:
        return np.concatenate([f[:, None], sel * f[self.fbar_ages].mean(axis=0)], axis=1)

    def _recruits(
        self, stock: FLStock, first: Array, own: range
    ) -> tuple[FutureRecruits, list[str]]:
        """The recruits of all the years, and where each year's come from."""
        given, later = self.given, len(self.years) - 1
        scale, notes = np.tile(first, (later + 1, 1)), ["The fit's estimate"] * (later + 1)
        if given.rec is not None and given.rec_years is not None:
            raise FlpyError("give the recruitment or the years to draw it from, not both")
        if given.rec is not None:
            found = future_recruits(stock, given.rec, own)
            if found.curve is not None:
                raise FlpyError(
                    "a forecast of SAM draws its recruits from past years, or takes numbers. For "
                    "a curve, forecast the stock that fit.draw(1000) gives"
                )
            annual.common_iters({"the forecast": self.iters, "rec": found.iters})
            if found.iters > self.iters:
                raise FlpyError(f"rec has {found.iters} iterations, and the forecast has one")
            scale[-len(own) :], notes[-len(own) :] = found.scale, ["As given"] * len(own)
            return FutureRecruits(scale, self.iters), notes
        used = _window(stock, given.rec_years, 10, "rec_years")
        pool = plain(stock.stock_n, "stock_n")[0, used, 0]
        for k, year in enumerate(self.years[1:], start=1):
            picks = (len(pool) * self._draws.uniform("sam forecast", "rec", year)).astype(int)
            scale[k] = pool.mean() if given.deterministic else pool[picks]
            how = "Mean of" if given.deterministic else "Drawn from"
            notes[k] = f"{how} {span(stock.years[used].tolist())}"
        return FutureRecruits(scale, self.iters), notes

    def _split(self, by_yield: bool) -> tuple[Array, dict[str, Array]]:
        """As in SAM, discards are what the landings leave of the catch."""
        ahead, fished = self._columns(self.years), self.sel > 0
        catch, landings = (self.slots[f"{x}_wt"][:, ahead] for x in ("catch", "landings"))
        self._refuse(fished & np.isnan(catch), "catch_wt is missing in all of bio_years")
        try:
            self._refuse((catch == 0) & (self.sel > annual.TRACE), "catch_wt is zero")
        except FlpyError as error:
            warn(f"{error}, so the fish caught there add nothing to the catch", DataWarning)
        catch = np.where(fished, catch, 0)
        landings = np.where(fished & (self._share != 0) & (catch > 0), self._share * landings, 0)
        return self._share, {"catch": catch, "landings": landings, "discards": catch - landings}


def _window(stock: FLStock, years: Window | None, usual: int, name: str) -> list[int]:
    return annual.window(stock, min(usual, len(stock.years)) if years is None else years, name)


def _future(
    fitted: FLStock, years: range, own: range, given: Assumptions
) -> tuple[FLStock, Array, str]:
    """The stock to the last of `years`, the share landed in them, and where the values come from.

    A value is the user's, or else the data's, or else the mean. F is only a placeholder.
    """
    common = fitted.to_units()
    used = _window(common, given.bio_years, 5, "bio_years")
    annual.check_years(common, used)
    stock = common.window(end=max(years[-1], int(common.years[-1])))
    ahead = slice(years[0] - stock.years[0], years[-1] + 1 - stock.years[0])
    names = (*BIOLOGY, *WEIGHTS, "catch_wt", "harvest")
    whole = {name: plain(stock.slots[name], name).copy() for name in names}
    whole["landed"] = ratio(plain(stock.landings_n, "landings_n"), plain(stock.catch_n, "catch_n"))
    future = {}
    for name, values in whole.items():
        mean = year_mean(values[:, used])
        if name == "landed" and not np.isnan(mean).all():  # An age that was not caught lately.
            mean = np.where(np.isnan(mean), np.nan_to_num(year_mean(values), nan=1), mean)
        future[name] = np.where(np.isnan(values[:, ahead]), mean[:, None], values[:, ahead])
    _assume(future, common, own, given.assume)
    labels, slots = tuple(stock.years.tolist()), dict[str, Values]()
    for name in names:
        values = whole[name].repeat(future[name].shape[2], axis=2)
        values[:, ahead] = future[name]
        slots[name] = labelled(values, stock.slots[name], stock.slots[name].units, labels)
    note = f"Mean biology of {span(common.years[used].tolist())} where the data have none"
    if given.sel_years is not None:
        chosen = common.years[annual.window(common, given.sel_years, "sel_years")]
        note += f", and selectivity of {span(chosen.tolist())}"
    if given.assume:
        note += f", apart from the {listed(list(given.assume), most=12)} given"
    return attrs.evolve(stock, **slots), future["landed"], note


def _assume(
    future: dict[str, Array], stock: FLStock, own: range, given: Mapping[str, Values]
) -> None:
    """Put the user's values in the last years, and keep the catch's weight true to its parts'."""
    before, changed = dict(future), {}
    for name, each in given.items():
        values = assumed(name, each, stock, own)
        if values.shape[2] > 1:
            raise FlpyError(f"the {name} assumed for a forecast of SAM cannot have iterations")
        if name != "harvest":
            earlier = [(0, 0), (future[name].shape[1] - len(own), 0), (0, 0)]
            values = np.pad(values, earlier, constant_values=np.nan)
            changed[name] = ~np.isnan(values)
            future[name] = np.where(changed[name], values, future[name])
    catch, landings, discards, landed = (
        changed.get(x, np.False_) for x in ("catch_wt", "landings_wt", "discards_wt", "landed")
    )
    growth = np.nan_to_num(ratio(future["catch_wt"], before["catch_wt"]), nan=1)
    parts = {"landings_wt": future["landed"], "discards_wt": 1 - future["landed"]}
    for name, is_given in zip(parts, (landings, discards), strict=True):
        future[name] = np.where(is_given, 1, growth) * future[name]
    mean = sum(np.where(share == 0, 0, share * future[name]) for name, share in parts.items())
    future["catch_wt"] = np.where(~catch & (landings | discards | landed), mean, future["catch_wt"])
