"""Virtual population analysis from given terminal F."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from flpy.assessment.catches import assessed, by_iteration, check_catches
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import MORTALITY
from flpy.checks.validators import number
from flpy.core.index import FLIndices
from flpy.core.population import harvest_kind
from flpy.core.stock import FLStock
from flpy.equations.cohorts import f_from_survivors, numbers_from_catch, pope_numbers
from flpy.equations.compiled import Array
from flpy.text import span


@attrs.frozen(eq=False)
class VpaFit:
    """The result of a VPA.

    Parameters
    ----------
    stock : FLStock
        The stock with its numbers and F.

    Examples
    --------
    >>> import flpy
    >>> stock, _ = flpy.example_assessment()
    >>> flpy.vpa(stock).stock.harvest.units
    'f'
    """

    stock: FLStock


@attrs.frozen(kw_only=True)
class Vpa:
    """Virtual population analysis: each cohort is rebuilt from its catches and its last F.

    The last F are those of the last year and of the oldest age, as in R's `FLAssess::VPA`.

    Parameters
    ----------
    terminal_f : float, optional
        One F [1/year] for the end of every cohort. By default they come from `stock.harvest`.
    oldest_ratio : float, optional
        Before the last year, make the oldest true age's F this multiple of the age before it.
    fit_plusgroup : bool
        Take the oldest true age's survivors to be the fish that join the plus group. Otherwise,
        and with either setting above, that age and the plus group have one F.
    pope : bool
        Use Pope's approximation (cohort analysis) in place of Baranov's equation.

    References
    ----------
    Gulland (1965), ICES CM 1965/3. Pope (1972), ICNAF Research Bulletin 9: 65-74.

    Examples
    --------
    >>> import flpy
    >>> flpy.Vpa(terminal_f=0.4, oldest_ratio=1)
    Vpa(terminal_f=0.4, oldest_ratio=1, fit_plusgroup=True, pope=False)
    """

    terminal_f: float | None = number(None, MORTALITY, strict=True)
    oldest_ratio: float | None = number(None, strict=True)
    fit_plusgroup: bool = True
    pope: bool = False

    def fit(self, stock: FLStock, indices: FLIndices | None = None, start: Any = None) -> VpaFit:
        """Rebuild the stock's numbers and F.

        Parameters
        ----------
        stock : FLStock
            It needs `catch_n` and `m`, and `harvest` unless `terminal_f` is set.
        indices, start : optional
            Not used. Every assessment model takes them.

        Returns
        -------
        VpaFit
            Its `stock` has the results.

        Examples
        --------
        >>> import flpy
        >>> stock, _ = flpy.example_assessment()
        >>> fit = flpy.Vpa(terminal_f=0.4).fit(stock)
        >>> round(float(fit.stock.fbar().sel(year=2020)), 3)
        0.4
        """
        check_catches(stock, "VPA")
        catch, m = (by_iteration(quant, stock.iters) for quant in (stock.catch_n, stock.m))
        oldest = len(stock.ages) - 1 - (stock.plusgroup is not None)
        n, f = np.empty_like(catch), self._given_f(stock)

        def end_cohorts(ages: slice, year: int) -> None:
            cells = np.s_[:, ages, year]
            usable = ((f[cells] > 0) & (catch[cells] > 0)).all(axis=0)
            if not usable.all():
                raise FlpyError(
                    f"VPA needs a catch and an F above 0 where a cohort ends, but lacks one at age "
                    f"{span(stock.ages[ages][~usable].tolist())} in {stock.years[year]}. Give "
                    "terminal_f or stock.harvest, or drop ages that are not caught"
                )
            n[cells] = numbers_from_catch(catch[cells], f[cells], m[cells])

        has_plus_group = stock.plusgroup is not None
        given = self.terminal_f is not None or self.oldest_ratio is not None
        from_plus_group = has_plus_group and self.fit_plusgroup and not given
        if has_plus_group and not from_plus_group:
            f[:, oldest] = f[:, -1]
        end_cohorts(slice(oldest + 1), -1)
        if from_plus_group:
            for year in range(len(stock.years)):
                end_cohorts(slice(-1, None), year)
            joining = _joining_plus_group(stock, n[:, -1], f[:, -1] + m[:, -1])
        for year in reversed(range(len(stock.years) - 1)):
            later = n[:, 1 : oldest + 1, year + 1]
            if from_plus_group:
                later = np.column_stack([later, joining[:, year]])
            now = np.s_[:, : later.shape[1], year]
            if self.pope:
                f[now] = np.log(pope_numbers(later, catch[now], m[now]) / later) - m[now]
            else:
                f[now] = f_from_survivors(later, catch[now], m[now])
            n[now] = later * np.exp(f[now] + m[now])
            if self.oldest_ratio:
                f[:, oldest, year] = self.oldest_ratio * f[:, oldest - 1, year]
            if not from_plus_group:
                end_cohorts(slice(oldest, oldest + 1), year)
        if has_plus_group and not from_plus_group:
            f[:, -1] = f[:, oldest]
            n[:, -1] = numbers_from_catch(catch[:, -1], f[:, -1], m[:, -1])
        return VpaFit(assessed(stock, n, f))

    def _given_f(self, stock: FLStock) -> Array:
        if self.terminal_f is not None:
            return np.full((stock.iters, *stock.shape[:2]), float(self.terminal_f))
        if harvest_kind(stock.harvest) != "f":
            raise FlpyError("VPA needs F, but stock.harvest is a harvest rate: give terminal_f")
        return by_iteration(stock.harvest, stock.iters)


def _joining_plus_group(stock: FLStock, n: Array, z: Array) -> Array:
    """The plus group's numbers less its own survivors, by iteration and by the year before."""
    joining = n[:, 1:] - (n * np.exp(-z))[:, :-1]
    if (none := (joining <= 0).any(axis=0)).any():
        raise FlpyError(
            f"at its given F, the plus group's catches leave no room for fish to join it in "
            f"{span(stock.years[1:][none].tolist())}. Use fit_plusgroup=False"
        )
    return joining


def vpa(stock: FLStock, **settings: Any) -> VpaFit:
    """Run a virtual population analysis.

    Parameters
    ----------
    stock : FLStock
        It needs `catch_n` and `m`, and `harvest` unless `terminal_f` is given.
    **settings
        Those of `Vpa`.

    Returns
    -------
    VpaFit
        Its `stock` has the numbers and F.

    Examples
    --------
    >>> import flpy
    >>> stock, _ = flpy.example_assessment()
    >>> fit = flpy.vpa(stock, terminal_f=0.4)
    >>> round(float(fit.stock.fbar().sel(year=2020)), 3)
    0.4
    """
    return Vpa(**settings).fit(stock)
