"""Survival, ageing and recruitment of a stock with ages: FLBEIA's ASPG."""

from collections.abc import Iterable, Mapping
from typing import ClassVar, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from flpy.checks.errors import FlpyError, unknown
from flpy.checks.plausibility import CORRELATION, LOG_SD
from flpy.checks.validators import instance_of, plausible
from flpy.core.arrays.quant import FLQuant
from flpy.equations.compiled import Array, Values
from flpy.equations.noise import autocorrelated, lognormal
from flpy.equations.rows import total
from flpy.recruitment.curves.curve import LAST_SEASON, LAST_YEAR, SUPPLIED, Curve
from flpy.recruitment.curves.scaled import ScaledCurve
from flpy.recruitment.curves.table import as_model, find_curve
from flpy.recruitment.mixture import SRMixture
from flpy.recruitment.recruiter import Recruiter
from flpy.recruitment.sr import FLSR
from flpy.simulation.common.biology import PackedBiology
from flpy.simulation.common.inputs import Inputs, Place
from flpy.simulation.common.models import Packed
from flpy.simulation.common.settings import Frozen, Input, setting
from flpy.simulation.population.base import PopulationModel, StockState, borrow


def _models(models: str | Curve | Iterable[str | Curve]) -> tuple[str | Curve, ...]:
    several = isinstance(models, Iterable) and not isinstance(models, str)
    return tuple(map(as_model, models if several else [models]))  # type: ignore[arg-type]


@attrs.frozen(eq=False)
class Recruitment(PopulationModel):
    """A stock with ages, whose recruits are curve(SSB) x proportion x deviates x noise.

    A number may also be given as ``{year: value}``, or as an FLQuant by year, season and iteration.

    Parameters
    ----------
    models : str, Curve or a sequence of them
        The curve, as `FLSR` takes it: a name such as "bevholt", "ricker", "segreg" or "geomean", a
        formula, or your own `Curve`. Give one, or one for each iteration.
    a, b : float, optional
        The curve's parameters of those names [the stock's units of recruits and SSB].
    lag : int or sequence of int, optional
        The years from spawning to recruitment, or that for each season. By default, the first age.
    ssb_season : int or sequence of int, optional
        The season, counted from 1, whose SSB gives the recruits; or that for each season.
    proportion : FLQuant, optional
        The share of the recruits that enters in each season. By default all enter in the first.
    deviates : float or FLQuant, optional
        Multipliers that were drawn beforehand: FLBEIA's ``uncertainty``.
    ssb : FLQuant, optional
        The SSB of past years, where it is not to be computed from the numbers at age.
    sd : float, optional
        The standard deviation of the noise, on the log scale.
    rho : float, optional
        The correlation of one year's noise with the next.
    mean_one : bool, optional
        Whether the noise has a mean of 1. Otherwise its median is 1.
    params : mapping, optional
        The curve's other parameters, by name.
    covar : mapping, optional
        The curve's covariates, by name. They are read in the year of recruitment.
    rec : FLQuant, optional
        The recruits of past years, for a curve that depends on them. By default, the first age.

    Examples
    --------
    >>> import flpy
    >>> growth = flpy.Recruitment("shepherd", 20, 30_000, params={"c": 1.5}, sd=0.4)
    >>> study = flpy.example_study().until(2019).with_stocks("hake", growth=growth)
    >>> study.stocks["hake"].growth.models
    ('shepherd',)
    """

    models: tuple[str | Curve, ...] = attrs.field(converter=_models)
    a: Input | None = setting(None)
    b: Input = setting(0.0)
    lag: int | tuple[int, ...] | None = setting(None)
    ssb_season: int | tuple[int, ...] = setting(1)
    proportion: Input | None = setting(None)
    deviates: Input = setting(1.0)
    ssb: FLQuant | None = None
    sd: Input = setting(0.0, plausible(LOG_SD))
    rho: Input = setting(0.0, plausible(CORRELATION))
    mean_one: bool = False
    params: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    covar: Mapping[str, Input] = setting(Frozen({}), instance_of(Mapping))
    rec: FLQuant | None = None

    _weights: ClassVar = ("ssb",)

    def __attrs_post_init__(self) -> None:
        curves = self._curves().values()
        if not curves:
            raise FlpyError("Recruitment needs a curve")
        known = dict.fromkeys(name for curve in curves for name in curve.params)
        for name in self.params.keys() - known:
            raise FlpyError(unknown("parameter of the curve", name, known))
        for name in self.params.keys() & {"a", "b"}:
            raise FlpyError(f"give {name} as {name}=..., and not in params")
        for curve in curves:
            needed = (x for x in (*curve.params, *curve.covariates) if x not in SUPPLIED)
            if missing := [name for name in needed if self._values().get(name) is None]:
                raise FlpyError(
                    f"the {curve.name} curve needs {', '.join(missing)}: parameters other than a "
                    "and b go in params, and series in covar"
                )

    @classmethod
    def from_fit(cls, fit: FLSR | SRMixture) -> Self:
        """The curves and the noise of a fitted FLSR, or of its bootstrap mixture.

        Parameters
        ----------
        fit : FLSR or SRMixture
            The fit. `StockModel.growth` also takes it as it is.

        Returns
        -------
        Recruitment
            With one curve for each iteration of the fit.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.FLSR.from_stock(flpy.example_stocks()["megrim"], "ricker").fit()
        >>> flpy.Recruitment.from_fit(fit).models
        ('ricker',)
        """

        def by_iter(values: Values) -> FLQuant:
            return FLQuant(np.reshape(values, (1, 1, 1, 1, 1, -1)))

        fitted = fit._curves() if isinstance(fit, FLSR) else fit
        covar, curves = dict(fitted.covar or {}), fitted._distinct().values()
        names = {name for curve in curves for name in curve.params}
        params = {name: by_iter(x) for name, x in fitted._values().items() if name in names}
        a, b = params.pop("a", None), params.pop("b", 0.0)
        sd, rho = by_iter(fitted.sigma), by_iter(fitted.rho)
        return cls(fitted.models, a, b, fitted.lag, sd=sd, rho=rho, params=params, covar=covar)

    def _curves(self) -> dict[str | Curve, Curve]:
        return {model: find_curve(model, self.covar) for model in dict.fromkeys(self.models)}

    def _values(self) -> dict[str, Input | None]:
        return {"a": self.a, "b": self.b, **self.params, **self.covar}

    def _pack(self, stock: PackedBiology, inputs: Inputs) -> Packed:
        super()._pack(stock, inputs)
        place = Place("SRs", f"stock {stock.name}")
        if stock.ages == 1:
            text = "has no ages, so it grows by Production and not by Recruitment"
            inputs.problem(place._replace(source="biols"), text)
        if self.proportion is None:
            proportion = np.zeros((len(inputs.years), inputs.seasons, 1))
            proportion[:, 0] = 1
        else:
            proportion = inputs.number(self.proportion, place, "proportion", high=1)
        enter = (proportion > 0).max(2, keepdims=True)

        def read(name: str, value: Input, low: float, used: Values = True) -> Array:
            values = inputs.read(value, place, name)[..., 0]
            values = np.where((enter & used) | ~np.isnan(values), values, 0.0)
            inputs.check(values, place, f"recruitment's {name}", low=low)
            return values

        found = self._curves()
        curves = [found[model] for model in self.models]
        inputs.count(len(curves), place, "the recruitment models")
        values = {}
        for name, value in self._values().items():
            users = {x for x in found.values() if name in (*x.params, *x.covariates)}
            if users and value is not None:
                each = len(users) < len(found) and getattr(value, "iters", 1) == len(curves)
                used = [x in users for x in curves] if each else True
                values[name] = read(name, value, min(_lowest(x) for x in users), used)
        packed: Packed = {"curves": curves, "values": values, "proportion": proportion}
        for name, least in (("deviates", 0), ("sd", 0), ("rho", -1)):
            packed[name] = read(name, getattr(self, name), least)
        inputs.doubt_repeats(stock.name, packed["deviates"])
        packed["like_flbeia"] = inputs.like_flbeia
        if any({LAST_YEAR, LAST_SEASON} & set(x.covariates) for x in found.values()):
            packed["rec"] = self._past_recruits(stock, place, inputs)
        seasons = np.flatnonzero(enter[inputs.first :].any((0, 2))).tolist()
        return packed | self._pack_spawners(stock, seasons, place, inputs)

    def _past_recruits(self, stock: PackedBiology, place: Place, inputs: Inputs) -> Array:
        if self.rec is not None:
            rec = inputs.read(self.rec, place, "rec")[..., 0]
        else:
            columns = [_entry(stock, s) for s in range(inputs.seasons)]
            rec = np.stack([stock.n[:, s, :, k] for s, k in enumerate(columns)], axis=1)
        inputs.check(rec, place, "rec", years=inputs.before)
        return rec

    def _pack_spawners(
        self, stock: PackedBiology, seasons: list[int], place: Place, inputs: Inputs
    ) -> Packed:
        """Which SSB gives the recruits that enter in each of `seasons`."""
        first_age = stock.classes.ages[0] if isinstance(stock.classes.ages[0], int) else 0
        lags = _per_season(first_age if self.lag is None else self.lag, "lag", place, inputs)
        spawning = _per_season(self.ssb_season, "ssb_season", place, inputs) - 1
        ssb = stock.ssb if self.ssb is None else inputs.read(self.ssb, place, "ssb")[..., 0]
        for season in seasons:
            lag, s = lags[season], spawning[season]
            if not 0 <= s < inputs.seasons or (lag == 0 and s > season):
                text = f"the recruits of season {season + 1} cannot come from the SSB of season"
                inputs.problem(place, f"{text} {s + 1}")
                continue
            if lag > inputs.first:
                text = f"its first recruits need the SSB of {inputs.first_year - lag}"
                inputs.problem(place, text)
                continue
            years = slice(inputs.first - lag, inputs.first)
            inputs.check(ssb[:, s : s + 1], place, "SSB", years=years)
            if set(self.models) == {"geomean"}:
                continue
            if not stock.spawner_wt[inputs.first :, s].any():
                inputs.caveats.append(
                    f"no fish of {stock.name} are mature in season {s + 1}, whose SSB gives the "
                    "recruits: set ssb_season to the season of spawning"
                )
            elif (lag, s) == (0, season) and stock.fished_before_spawning:
                inputs.caveats.append(
                    f"the recruits of {stock.name} enter before the fishing of the season in which "
                    "they are spawned, so they come from an SSB that leaves that fishing out"
                )
        first = int(np.clip(spawning[seasons[0]], 0, inputs.seasons - 1)) if seasons else 0
        return {"lags": lags.tolist(), "spawning": spawning.tolist(), "ssb": ssb, "first": first}

    def __call__(self, stock: StockState) -> Array:
        step, memory, ages = stock.step, stock.memory, stock._stock.ages
        if "recruiter" not in memory:
            memory["recruiter"] = Recruiter(stock.inputs["curves"], step.draws.iterations)
            memory |= {"first": step.y, "ssb": {}, "rec": {}}
        n, weight = stock._aged(), stock._now.spawner_wt
        if stock.inputs["like_flbeia"] or 0 in stock.inputs["lags"]:
            memory["ssb"][step.y, step.s] = total(n, weight)
        if stock.inputs["like_flbeia"] and step.s == 0:
            # FLBEIA counts spawners before the recruits replace the input's youngest age.
            stale = np.fmax(step.of(stock._stock.n)[:, ::ages], 0)
            memory["ssb"][step.y, 0] += total(stale, weight[:, ::ages])
        memory["rec"][step.y, step.s] = recruits = self._recruits(stock)
        n[:, _entry(stock._stock, step.s)] += recruits
        borrow(n, stock._now.wt)
        return n

    def _recruits(self, stock: StockState) -> Values:
        noise, proportion = self._noise(stock), stock._input("proportion")
        if not proportion.any():
            return 0.0
        step, inputs, memory = stock.step, stock.inputs, stock.memory
        at = step.y - inputs["lags"][step.s], inputs["spawning"][step.s]
        if at[0] < memory["first"]:
            ssb = stock._wide(step.rows(inputs["ssb"][at]))
        else:
            early = inputs["like_flbeia"] or at == (step.y, step.s)
            ssb = (memory["ssb"] if early else stock._ssb)[at]
        values = {name: step.of(each) for name, each in inputs["values"].items()}
        if "rec" in inputs:
            last = step.previous(inputs["rec"].shape[1])
            for name, at in ((LAST_YEAR, (step.y - 1, step.s)), (LAST_SEASON, (last.y, last.s))):
                values[name] = memory["rec"].get(at, step.rows(inputs["rec"][at]))
        try:
            median = memory["recruiter"](ssb, values, step.year)
        except FlpyError as error:
            raise FlpyError(f"stock {stock.name}: {error}") from error
        return median * proportion * stock._input("deviates") * noise

    def _noise(self, stock: StockState) -> Values:
        """One draw a year, which all its seasons share."""
        if not stock.inputs["sd"].any():
            return 1.0
        if stock.season == 1:
            z = stock.draws.normal("recruitment", stock.name, stock.year)
            last = stock.memory.get("z")
            stock.memory["z"] = z if last is None else autocorrelated(last, z, stock._input("rho"))
        return lognormal(stock.memory["z"], stock._input("sd"), self.mean_one)

    def _spawning_season(self, packed: Packed) -> int:
        return int(packed["first"])

    def _title(self) -> str:
        return f"{', '.join(sorted(set(map(str, self.models))))} recruitment"


def _lowest(curve: Curve) -> float:
    """Other curves may take negative parameters, and their recruits are checked as they come."""
    return 0.0 if isinstance(curve, ScaledCurve) else -np.inf


def _entry(stock: PackedBiology, season: int) -> int:
    """The class that a season's recruits enter."""
    return season * stock.ages if stock.classes.units > 1 else 0


def _per_season(
    value: int | tuple[int, ...], name: str, place: Place, inputs: Inputs
) -> NDArray[np.int64]:
    values = np.array(value, ndmin=1)
    if len(values) not in (1, inputs.seasons) or values.dtype.kind != "i" or (values < 0).any():
        inputs.problem(place, f"{name} must be a whole number, or one for each season: {value}")
        values = np.ones(1, dtype=np.int64)
    return np.broadcast_to(values, inputs.seasons)
