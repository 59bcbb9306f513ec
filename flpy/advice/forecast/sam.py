"""sam_forecast: the stochastic forecast of a SAM fit, with a target in each year."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.drawn import Assumptions, DrawnProjection, last_catch_year
from flpy.advice.forecast.population import StockProjection
from flpy.advice.forecast.projection import MAX_F, check_max_f, missed
from flpy.advice.forecast.targets import YIELDS, Target
from flpy.advice.units import biomass_units, check_scale, past_catch
from flpy.assessment.sam.fit import SamFit
from flpy.checks.errors import FlpyError, ResultWarning, warn, warning_once
from flpy.checks.validators import check_number
from flpy.core.annual import Window, fbar_ages, plain, ratio
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import amount, columns, span

#: Targets by year, or one for each year from the base year, with None where a year has another.
ByYear = Mapping[int, Values] | Sequence[float | None] | None


@attrs.frozen(eq=False, repr=False)
class SamForecast:
    """The draws of a forecast, as `sam_forecast` gives them.

    Parameters
    ----------
    stock : FLStock
        The forecast's years, with an iteration for each draw.
    statistic : str, optional
        Whether the "median" or the "mean" of the draws met the targets.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> flpy.sam_forecast(fit, fbar={2021: 0.3}, iters=50).stock.ssb().shape
    (1, 2, 1, 1, 1, 50)
    """

    stock: FLStock
    statistic: str = "median"

    def summary(self) -> pd.DataFrame:
        """Give each year's median, or mean, and the interval that holds 95% of the draws.

        Returns
        -------
        pandas.DataFrame
            The columns are `quantity`, `year`, `estimate`, `low` and `high`, as for the fit. The
            quantities are fbar, rec, ssb, tsb, catch, landings, discards, fbar_landings and
            fbar_discards. As in SAM, the estimate of discards is that of the catch less that of
            the landings, and likewise for their Fbar.

        Examples
        --------
        >>> import flpy
        >>> fit = flpy.sam(*flpy.example_assessment())
        >>> table = flpy.sam_forecast(fit, fbar={2021: 0.3}).summary()
        >>> table.query("quantity == 'fbar' and year == 2021")["estimate"].round(3).tolist()
        [0.3]
        """
        stock, typical = self.stock, np.median if self.statistic == "median" else np.mean
        quants = {"fbar": stock.fbar(), "rec": stock.rec(), "ssb": stock.ssb(), "tsb": stock.stock}
        quants |= {name: stock.slots[name] for name in YIELDS}
        draws = {name: plain(quant, name)[0] for name, quant in quants.items()}
        f, caught, landed = (plain(stock.slots[x], x) for x in ("harvest", "catch_n", "landings_n"))
        landed = np.where(caught > 0, f * ratio(landed, caught), 0)[fbar_ages(stock)].mean(axis=0)
        draws |= {"fbar_landings": landed, "fbar_discards": draws["fbar"] - landed}
        estimates = {name: typical(values, axis=1) for name, values in draws.items()}
        estimates["discards"] = estimates["catch"] - estimates["landings"]
        estimates["fbar_discards"] = estimates["fbar"] - estimates["fbar_landings"]
        tables = []
        for name, values in draws.items():
            low, high = np.quantile(values, [0.025, 0.975], axis=1)
            found = {"estimate": estimates[name], "low": low, "high": high}
            tables.append(pd.DataFrame({"quantity": name, "year": stock.years, **found}))
        return pd.concat(tables, ignore_index=True)

    def __repr__(self) -> str:
        table, iters = self.summary().set_index(["quantity", "year"]), self.stock.iters
        cell = "{} ({} to {})" if iters > 1 else "{}"
        names = ("fbar", "rec", "ssb", "catch")
        rows = [
            [
                str(year),
                *(cell.format(*map(amount, np.ravel(table.loc[[(x, year)]]))) for x in names),
            ]
            for year in self.stock.years
        ]
        how = f"{self.statistic}s and 95% of {iters} draws" if iters > 1 else "deterministic"
        return f"SamForecast {self.stock.name!r}: {how}\n{columns([['year', *names], *rows])}"


@warning_once()
def sam_forecast(
    fit: SamFit,
    *,
    fscale: ByYear = None,
    fbar: ByYear = None,
    catch: ByYear = None,
    exact_catch: ByYear = None,
    landings: ByYear = None,
    ssb: ByYear = None,
    ssb_next: ByYear = None,
    iters: int = 1000,
    seed: int = 0,
    deterministic: bool = False,
    process_noise_f: bool = True,
    statistic: str = "median",
    base_year: int | None = None,
    rec: Values = None,
    rec_years: Window | None = None,
    bio_years: Window | None = None,
    sel_years: Window | None = None,
    assume: Mapping[str, Values] | None = None,
    max_f: float = MAX_F,
) -> SamForecast:
    """Forecast a SAM fit with its uncertainty, as `forecast` of R's stockassessment does.

    The base year's numbers and F are drawn from the fit, and each draw then moves on with the
    model's process noise. In each year one factor on every draw's F makes their median meet that
    year's target. For ICES's table of options, give the fit to `catch_options` instead.

    Each target is a mapping from years to values, or a list that starts in the base year and has
    None for the years of other targets. Every year needs one, but the base year may keep its F.

    Parameters
    ----------
    fit : SamFit
        The assessment.
    fscale : mapping or list, optional
        What multiplies the F of the year before, or in the base year that year's own.
    fbar : mapping or list, optional
        The Fbar [1/year]; R's `fval`.
    catch, exact_catch, landings : mapping or list, optional
        The catch, a catch that every draw takes, or the landings [the unit of SSB].
    ssb, ssb_next : mapping or list, optional
        The year's SSB, where fishing comes before spawning, or otherwise the next year's.
    iters : int, optional
        The number of draws.
    seed : int, optional
        The seed. Forecasts with the same seed meet the same random numbers.
    deterministic : bool, optional
        Project the estimates without noise, with the arithmetic mean of the recruits.
    process_noise_f : bool, optional
        Whether F at age goes on with its random walk.
    statistic : {"median", "mean"}, optional
        What of the draws meets a target.
    base_year : int, optional
        The year whose states are drawn; by default, the model's last.
    rec : array_like or FLQuant, optional
        Your own recruits for the years after the last catch [the unit of stock_n].
    rec_years : int or iterable of int, optional
        The years whose recruits are otherwise drawn from: a count of last years, or the years.
        By default they are the model's last ten.
    bio_years : int or iterable of int, optional
        The years whose mean weights, maturity, M and share landed serve where the data have none.
        By default they are the model's last five.
    sel_years : int or iterable of int, optional
        Hold the selectivity after the base year at these years' mean; R's `overwriteSelYears`.
    assume : mapping, optional
        Your own values for the years after the last catch, as in `stf`. "harvest" holds the
        selectivity after the base year, as R's `customSel` does.
    max_f : float, optional
        The highest Fbar that is solved for [1/year]. A target beyond it is refused.

    Returns
    -------
    SamForecast
        The draws, and their summary.

    References
    ----------
    Nielsen and Berg (2014), Fisheries Research 158: 96-101.

    Examples
    --------
    >>> import flpy
    >>> fit = flpy.sam(*flpy.example_assessment())
    >>> ahead = flpy.sam_forecast(fit, fscale={2021: 1}, fbar={2022: 0.25, 2023: 0.25})
    >>> ahead.stock.years.tolist()
    [2020, 2021, 2022, 2023]
    """
    if not isinstance(fit, SamFit):
        raise FlpyError(f"sam_forecast needs a SamFit, not {type(fit).__name__}. Try fwd")
    check_max_f(max_f)
    held = fit.stock.years
    base = int(held[-1]) if base_year is None else base_year
    check_number("base_year", base, least=held[0] + 1, most=held[-1], whole=True)
    asked = {"fscale": fscale, "fbar": fbar, "catch": catch, "exact_catch": exact_catch}
    targets = _targets(asked | {"landings": landings, "ssb": ssb, "ssb_next": ssb_next}, int(base))
    given = Assumptions(
        iters=iters,
        seed=seed,
        deterministic=deterministic,
        process_noise_f=process_noise_f,
        statistic=statistic,
        rec=rec,
        rec_years=rec_years,
        bio_years=bio_years,
        sel_years=sel_years,
        assume=assume or {},
    )
    years = range(min(targets), max(targets) + 1)
    # One more year shows what the last target leaves.
    longer = range(years[0], years.stop + (targets[years[-1]][0] == "ssb_next"))
    projection = DrawnProjection(fit, longer, min(years[0], last_catch_year(fit)), given)
    for year in years:
        projection.begin(year)
        projection.fish(year, _fbar(projection, year, *targets[year], fit.stock, max_f))
    return SamForecast(projection.projected(years).window(years[0], years[-1]), statistic)


def _targets(asked: Mapping[str, ByYear], base: int) -> dict[int, tuple[str, Values]]:
    """Each year's one kind of target, and its value."""
    found: dict[int, tuple[str, Values]] = {}
    for kind, given in asked.items():
        if given is None:
            continue
        if not isinstance(given, Mapping | Sequence | np.ndarray):
            raise FlpyError(f"{kind} must give its years, as in {kind}={{{base + 1}: {given}}}")
        pairs = given.items() if isinstance(given, Mapping) else enumerate(given, base)
        for year, value in pairs:
            if value is None or (isinstance(value, float) and np.isnan(value)):
                continue
            check_number(f"a year of {kind}", year, least=base, most=base + 500, whole=True)
            if year in found:
                raise FlpyError(f"{year} has two targets, {found[year][0]} and {kind}: give one")
            found[int(year)] = kind, value
    if not found:
        raise FlpyError(f"the forecast needs a target, such as fbar={{{base + 1}: 0.3}}")
    found.setdefault(base, ("fscale", 1))
    if gaps := [year for year in range(base, max(found)) if year not in found]:
        raise FlpyError(f"there is no target for {span(gaps)}. To keep F as it is, give fscale 1")
    return found


def _fbar(
    projection: DrawnProjection, year: int, kind: str, value: Values, stock: FLStock, max_f: float
) -> Array:
    """What `projection.fish` needs to meet the year's target."""
    k, quant = year - projection.years[0], kind.removeprefix("exact_")
    if kind == "fscale":
        check_number(f"fscale of {year}", value, least=0)
        return value * projection.unscaled[k] * (projection.factors[year - 1] if k else 1)
    if kind == "ssb_next" and projection.fished_before_spawning(year + 1):
        raise FlpyError(f"the SSB of {year + 1} depends on that year's F too: aim at ssb there")
    goal = Target(quant, year, value)._levels("" if quant == "fbar" else biomass_units(stock))
    (goal,) = goal["value"]
    if quant != "fbar":
        check_scale(kind, goal, past_catch(stock) if quant in YIELDS else stock.ssb(), stock)
    if kind == "exact_catch":
        fbar = StockProjection.solve(projection, quant, year, goal, max_f)
        projection.fish(year, fbar)
        if (short := missed(goal, projection.each(quant, year))).mean() < 0.5:
            if short.any():
                message = f"{short.sum()} of {short.size} draws cannot take the catch of {year}"
                warn(f"{message}, and are fished at about max_f", ResultWarning)
            return fbar
    fbar = projection.solve(quant, year, goal, max_f)
    if missed(goal, realised := projection.outcome(quant, year, fbar)).any():
        raise FlpyError(
            f"{kind} of {goal[0]:.6g} is out of reach in {year}: F = {fbar[0]:.3g} gives "
            f"{realised[0]:.6g}"
        )
    return fbar
