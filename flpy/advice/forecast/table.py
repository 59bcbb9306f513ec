"""The catch-options table, whichever forecast filled it."""

from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np
import pandas as pd

from flpy.advice.forecast.targets import YIELDS
from flpy.checks.plausibility import SHARE
from flpy.core.arrays.quant import FLQuant
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Array
from flpy.text import amount, columns, ices_round

_CHANGES = {"ssb": "SSB", "catch": "catch", "tac": "TAC", "advice": "advice"}
_BOUNDED = ("catch", "fbar", "ssb")


@attrs.frozen(eq=False, repr=False)
class CatchOptions(Plottable):
    """Catch options at full precision, as `catch_options` gives. Printing rounds as ICES does.

    Parameters
    ----------
    year : int
        The advice year.
    by_iter : pandas.DataFrame
        One row for each `basis` and `iter`. `catch`, `landings`, `discards` and `fbar` are of the
        advice year, `ssb` is of the next, and the columns that end in `_change` are in per cent.
        If fishing comes before spawning, `ssb_advice_year` gives that year's SSB too. Where an
        option is out of reach its values are missing, and `reached` is False.
    assumptions : pandas.DataFrame
        The `variable`, `value` and `note` of each thing assumed before the advice year.
    notes : dict
        Caveats, by basis.
    name : str, optional
        The stock's name.
    units : str, optional
        The unit of catches and SSB.
    stochastic : bool, optional
        Whether the iterations are draws of a SAM fit, whose median meets each option.
    intermediate : dict of FLQuant, optional
        The median `ssb` and `rec` of the year before the advice year.

    Examples
    --------
    >>> import flpy
    >>> options = flpy.catch_options(flpy.example_stocks()["hake"], f=0.2)
    >>> options.year, list(options.table.index)
    (2019, ['F = 0', 'F = Fsq', 'F = 0.2'])
    """

    year: int
    by_iter: pd.DataFrame
    assumptions: pd.DataFrame
    notes: dict[str, str]
    name: str = ""
    units: str = ""
    stochastic: bool = False
    intermediate: dict[str, FLQuant] = attrs.field(factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each basis: medians over the iterations, and any caveat.

        With iterations and a Blim, `risk` is the share of them whose `ssb` is below Blim. For
        a fit of SAM, the columns that end in `_low` and `_high` bound 95% of the draws, and
        `discards` is the median catch less the median landings, so that the row adds up.
        """
        bases, names, values = self._numbers()
        table = pd.DataFrame(np.median(values, axis=1), bases, names)
        if self.stochastic:
            table["discards"] = table["catch"] - table["landings"]
            changes = [name for name in names if name.endswith("_change")]
            table[changes] = table[changes].mask(table[changes].abs() < 1e-7, 0.0)  # Only rounding.
            for name in _BOUNDED:
                bounds = np.quantile(values[..., names.index(name)], [0.025, 0.975], axis=1)
                table[f"{name}_low"], table[f"{name}_high"] = bounds
        if "below_blim" in self.by_iter:
            table["risk"] = self.by_iter.groupby("basis")["below_blim"].mean()
            table["risk"] = table["risk"].where(table["ssb"].notna())
        return table.assign(note=[self.notes.get(basis, "") for basis in table.index])

    def quantiles(self, levels: Iterable[float] = (0.025, 0.5, 0.975)) -> pd.DataFrame:
        """Give intervals over the iterations.

        Parameters
        ----------
        levels : iterable of float, optional
            The quantiles, from 0 to 1. By default they are the median and a 95% interval.

        Returns
        -------
        pandas.DataFrame
            A row for each basis and quantile. A value that any iteration lacks is missing.

        Examples
        --------
        >>> import flpy
        >>> rec = flpy.FLQuant([1e5, 2e5, 3e5], iter=3)
        >>> options = flpy.catch_options(flpy.example_stocks()["hake"], f=0.2, rec=rec)
        >>> options.quantiles([0.1, 0.9]).loc["F = 0.2", "fbar"].tolist()
        [0.2, 0.2]
        """
        levels = list(levels)
        SHARE.check("a quantile", levels)
        bases, names, values = self._numbers()
        found = np.quantile(values, levels, axis=1).swapaxes(0, 1).reshape(-1, len(names))
        rows = pd.MultiIndex.from_product([bases, levels], names=["basis", "quantile"])
        return pd.DataFrame(found, rows, names)

    def _numbers(self) -> tuple[pd.Index, list[str], Array]:
        """The bases, the columns of numbers, and their values as [basis, iter, column]."""
        names = [
            x for x in self.by_iter.columns if x not in ("basis", "iter", "reached", "below_blim")
        ]
        codes, bases = pd.factorize(self.by_iter["basis"])
        values = self.by_iter[names].to_numpy(float)[np.argsort(codes, kind="stable")]
        return bases.rename("basis"), names, values.reshape(len(bases), -1, len(names))

    def _columns(self) -> dict[str, tuple[str, str, Callable[[float], str]]]:
        """The columns that the advice shows: the two lines of each heading, and its rounding."""
        year = self.year
        shown = {name: (name.capitalize(), f"({year})", amount) for name in YIELDS}
        shown |= {
            "fbar": ("Fbar", f"({year})", ices_round),
            "ssb_advice_year": ("SSB", f"({year})", amount),
            "ssb": ("SSB", f"({year + 1})", amount),
        }
        shown |= {
            f"{x}_change": (f"% {label}", "change", ices_round) for x, label in _CHANGES.items()
        }
        shown["risk"] = ("% below", "Blim", lambda value: ices_round(100 * value))
        held = self.table.columns
        return {name: column for name, column in shown.items() if name in held}

    def __repr__(self) -> str:
        table, year, shown = self.table, self.year, self._columns()
        rows = [["Basis", *(x[0] for x in shown.values())], ["", *(x[1] for x in shown.values())]]
        for basis, row in table.iterrows():
            cells = (text(row[name]) for name, (_, _, text) in shown.items())
            rows.append([f"{basis} *" if row["note"] else str(basis), *cells])
        assumed = self.assumptions.to_numpy().tolist()
        values = [[x, (ices_round if x[0] == "F" else amount)(value)] for x, value, _ in assumed]
        above = zip(columns(values).splitlines(), self.assumptions["note"], strict=True)
        iters = self.by_iter["iter"].max()
        lines = [
            f"Catch options for {year}{f': {self.name}' if self.name else ''}"
            + (f" (medians of {iters} iterations)" if iters > 1 else ""),
            "",
            *(f"{line}  {note}".rstrip() for line, note in above),
            "",
            columns(rows),
            "",
            *([_intervals(table, shown), ""] if self.stochastic else []),
            f"SSB change is from {year}, and catch change from {year - 1}.",
            *(f"* {basis}: {note}." for basis, note in self.notes.items()),
        ]
        return "\n".join(lines)


def _intervals(
    table: pd.DataFrame, shown: Mapping[str, tuple[str, str, Callable[[float], str]]]
) -> str:
    rows = [["95% of the draws", *(" ".join(shown[name][:2]) for name in _BOUNDED)]]
    for basis, row in table.dropna(subset="ssb").iterrows():
        ends = ([shown[x][2](row[f"{x}_{end}"]) for end in ("low", "high")] for x in _BOUNDED)
        rows.append([str(basis), *map(" to ".join, ends)])
    return columns(rows)
