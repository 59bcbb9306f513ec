"""Where catch options start: a stock, or draws of a SAM fit, as the intermediate year begins.

SAM's modules are imported only for a fit, so that the forecast of a stock starts sooner.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from flpy.advice.forecast.future import own_future, stf
from flpy.advice.forecast.population import StockProjection
from flpy.advice.forecast.recruits import Recruits, future_recruits
from flpy.checks.errors import DataWarning, FlpyError, warn
from flpy.checks.validators import check_number
from flpy.core import annual
from flpy.core.annual import Window, plain
from flpy.core.stock import FLStock
from flpy.equations.compiled import Array, Values
from flpy.text import listed, span

if TYPE_CHECKING:
    from flpy.assessment.sam.fit import SamFit


class _Usual(int):
    """A default that can be told from the same number given, as SAM has defaults of its own."""


USUAL_YEARS = _Usual(3)


class Outset(NamedTuple):
    projection: StockProjection
    #: Where the recruits of each of the three years come from, and where the biology does.
    rec_notes: list[str]
    biology_note: str


def assessed(given: object) -> tuple["SamFit | None", FLStock]:
    """The fit if it is SAM's, and the stock of any fit."""
    fit, stock = None, given
    if not isinstance(given, FLStock) and hasattr(given, "retrospective"):
        from flpy.assessment.sam.fit import SamFit

        if hasattr(given, "scenarios"):
            raise FlpyError("a fit of SPiCT has no ages: its options are in fit.scenarios()")
        fit, stock = given if isinstance(given, SamFit) else None, getattr(given, "stock", given)
    if not isinstance(stock, FLStock):
        raise FlpyError(f"expected an FLStock, or a fit that has one, not {type(given).__name__}")
    annual.check_stock(stock)
    return fit, stock


def advice_year(stock: FLStock, fit: "SamFit | None", year: int | None) -> int:
    n, f = (plain(getattr(stock, name), name) for name in ("stock_n", "harvest"))
    # An extended stock may already have recruits in its future years.
    known = stock.years[~np.isnan((n + f)[min(1, len(n) - 1) :]).all(axis=(0, 2))]
    last = int(known[-1] if known.size else stock.years[-1])
    if fit is not None:
        from flpy.advice.forecast.drawn import last_catch_year

        year = last_catch_year(fit) + 2 if year is None else year
    if year is not None:
        check_number("the advice year", year, least=stock.years[0] + 2, most=last + 2, whole=True)
        return int(year)
    caught = np.fmax(plain(stock.catch_n, "catch_n"), plain(stock.landings_n, "landings_n")) > 0
    if caught[:, stock.years <= last][:, -2:].any(axis=(0, 2)).tolist() == [True, False]:
        warn(
            f"{last} has no catch at age, yet counts as the last year of data. If it is the "
            f"assessment's intermediate year, advise on {last + 1} with year={last + 1} (--year), "
            f"or end the stock in {last - 1} (--last-year, or window)",
            DataWarning,
        )
    return last + 2


def status_quo(stock: FLStock, year: int) -> tuple[Array, str]:
    """The intermediate year's Fbar, and its source: last year's, unless it has catches."""
    f = plain(stock.harvest, "harvest")[annual.fbar_ages(stock)].mean(axis=0)
    at = year - stock.years[0]
    if (plain(stock.catch_n, "catch_n")[:, at : at + 1] > 0).any() and (f[at] > 0).all():
        return f[at], f"As assessed, from the catches of {year}"
    return f[at - 1], f"Fbar of {year - 1}"


def of_fit(fit: "SamFit", years: range, counts: Mapping[str, int], **settings: Any) -> Outset:
    from flpy.advice.forecast.drawn import Assumptions, DrawnProjection

    if several := [name for name, count in counts.items() if count > 1]:
        raise FlpyError(f"with a fit of SAM, {listed(several)} cannot have iterations")
    given = Assumptions(**{name: x for name, x in settings.items() if x is not USUAL_YEARS})
    base = min(int(fit.stock.years[-1]), years[0])
    projection = DrawnProjection(fit, range(base, years.stop), years[0] - 1, given)
    projection.begin(years[0])
    return Outset(projection, projection.rec_notes[-3:], projection.biology_note)


def of_stock(
    stock: FLStock,
    years: range,
    counts: Mapping[str, int],
    by_yield: bool,
    *,
    rec: Recruits,
    rec_years: Window | None,
    bio_years: Window,
    sel_years: Window,
    assume: Mapping[str, Values] | None,
) -> Outset:
    first, past = years[0], stock.window(end=years[0] - 1)
    own = own_future(stock, years) | dict(assume or {})
    future = stf(past, 3, bio_years=bio_years, sel_years=sel_years, assume=own)
    rec, rec_notes = _recruits(stock, past, years, rec, rec_years)
    recruits = future_recruits(stock, rec, years)
    iters = annual.common_iters({"the stock": future.iters, "sr": recruits.iters, **counts})
    projection = StockProjection(future, years, recruits, iters, by_yield)
    projection.begin(first)
    if stock.years[-1] >= first:
        known = plain(stock.stock_n, "stock_n")[1:, first - stock.years[0]]
        np.copyto(projection.n[1:, first - projection.origin], known, where=known > 0)
    return Outset(projection, rec_notes, _means_note(past, bio_years, sel_years, own))


def _recruits(
    stock: FLStock, past: FLStock, years: range, rec: Recruits, window: Window | None
) -> tuple[Recruits, list[str]]:
    """The recruits, and where each year's come from."""
    if rec is not None:
        if window is not None:
            raise FlpyError("give the recruitment or the years to average it over, not both")
        return rec, ["From the curve given" if hasattr(rec, "params") else "As given"] * 3
    held = plain(past.stock_n, "stock_n")[:1]
    used = annual.window(past, held.shape[1] if window is None else window, "rec_years")
    if window is None:
        used = np.flatnonzero(~np.isnan(held).all(axis=(0, 2))).tolist() or used
    problem = "no geometric mean: stock_n is zero or missing"
    annual.refuse(~(held[:, used] > 0), problem, past.ages, past.years[used])
    mean = np.exp(np.log(held[:, used]).mean(axis=1))
    own = plain(stock.stock_n.window(years[0], years[-1]), "stock_n")[0]
    is_own, note = (
        (own > 0) & (window is None),
        f"Geometric mean of {span(past.years[used].tolist())}",
    )
    return np.where(is_own, own, mean), ["The stock's own" if x.any() else note for x in is_own]


def _means_note(past: FLStock, bio_years: Window, sel_years: Window, own: Iterable[str]) -> str:
    bio, sel = (
        span(past.years[annual.window(past, x, "")].tolist()) for x in (bio_years, sel_years)
    )
    given = f", apart from the {listed(list(own), most=12)} given" if own else ""
    return f"Mean biology of {bio} and selectivity of {sel}{given}"
