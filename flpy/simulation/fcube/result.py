"""The result of either Fcube: catches by scenario, and effort by fleet and stock."""

import attrs
import numpy as np
import pandas as pd

from flpy.core.plotting import Plottable
from flpy.text import amount, columns, ices_round


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fcube(Plottable):
    """Each scenario's catches in the advice year. Values are medians over any iterations.

    `flpy.fcube` and `flpy.fcube_by_f` make it. Print it, plot it, or write it as a report with
    `flpy.write_fcube_report`.

    Parameters
    ----------
    year : int
        The advice year.
    table : pandas.DataFrame
        By scenario and stock: advice, catch, landings, discards, uptake (what the quotas count,
        over the advice), fbar, and the ssb of the year after, with blim.
    effort : pandas.DataFrame
        Each fleet's effort, with a column for each scenario. By F, the range scenario sets none.
    choke : pandas.Series
        The stock whose quota each fleet takes first. It is empty if the fleet takes none.
    basis : dict
        Where each stock's advice came from.
    units : dict
        The units of each stock's weights.
    name : str, optional
        The title.
    effort_by_stock : pandas.DataFrame, optional
        The effort at which each fleet (row) has taken its share of each stock (column). It is NaN
        where the fleet has no share.
    status_quo : pandas.Series, optional
        Each fleet's status-quo effort.
    composition : pandas.DataFrame, optional
        Mean recent landings and discards by fleet, métier and stock. From `fcube`, they are those
        of the status quo, by fleet and stock.
    intermediate : pandas.DataFrame, optional
        By stock, the fbar, catch and ssb of the year before, and the ssb of the advice year.
    ranges : pandas.DataFrame, optional
        By stock, the range of F that the range scenario searched, the F that it chose, and the
        catches under "min" and "max" with those Fs as the targets.
    faults : pandas.DataFrame, optional
        The rows of the catch table that have a negative price, or catch without effort.
    notes : tuple of str, optional
        The warnings that were given.

    Examples
    --------
    >>> import flpy
    >>> mixed = flpy.fcube(flpy.example_study(), {"hake": 60_000})
    >>> list(mixed.effort)
    ['max', 'min', 'sq', 'hake', 'megrim', 'anglerfish']
    """

    year: int
    table: pd.DataFrame
    effort: pd.DataFrame
    choke: pd.Series
    basis: dict[str, str]
    units: dict[str, str]
    name: str = ""
    effort_by_stock: pd.DataFrame | None = None
    status_quo: pd.Series | None = None
    composition: pd.DataFrame | None = None
    intermediate: pd.DataFrame | None = None
    ranges: pd.DataFrame | None = None
    faults: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    @property
    def overshoot(self) -> pd.Series:
        """What the quotas count beyond the advice, by scenario and stock; below 0 if less.

        Examples
        --------
        >>> import flpy
        >>> float(flpy.fcube(flpy.example_study()).overshoot["min", "megrim"])
        0.0
        """
        advice, uptake, catch = (self.table[x] for x in ("advice", "uptake", "catch"))
        beyond = (advice * (uptake - 1)).where(advice > 0, catch - advice)
        return beyond.mask(beyond.abs() <= 1e-6 * advice, 0.0).rename("overshoot")

    def __repr__(self) -> str:
        scenarios = list(map(str, self.table.index.unique("scenario")))
        lines = [f"Mixed-fisheries advice for {self.year}{f': {self.name}' if self.name else ''}"]
        for title, name, beside, text in (
            ("Catch", "catch", "advice", amount),
            ("% of advice", "uptake", None, lambda share: ices_round(100 * share)),
            (f"SSB ({self.year + 1})", "ssb", "blim", amount),
        ):
            rows = [[title, (beside or "").capitalize(), *scenarios]]
            for stock, own in self.table.groupby("stock", sort=False):
                if name == "catch" or not np.isnan(own[name]).all():
                    first = amount(own[beside].iloc[0]) if beside else ""
                    rows.append([str(stock), first, *map(text, own[name])])
            lines += ["", columns(rows)]
        lines.append("")
        for stock, basis in self.basis.items():
            choked = self.choke.index[self.choke == stock]
            fleets = ", ".join(choked) if len(choked) <= 8 else f"{len(choked)} fleets"
            lines.append(f"{stock}: advice from {basis}; chokes {fleets or 'no fleet'}")
        return "\n".join(lines)
