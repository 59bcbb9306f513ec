"""Indicators from the sizes of fish in the catch."""

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.steps import WorkingStep, shown, span
from flpy.advice.limited.table import Columns, StockTable
from flpy.checks.errors import DataWarning, FlpyError, unknown, warn
from flpy.checks.validators import check_number, count, number
from flpy.core.arrays.headings import is_unheaded
from flpy.equations.compiled import Array, Values


def length_at_capture(lengths: Values, numbers: Values) -> Array:
    """Lc: the first length class with at least half the numbers of the modal class.

    `lengths` ascend, and `numbers` is shaped [..., length]. NaN where there are no fish.
    """
    numbers = np.asarray(numbers)
    mode = numbers.max(axis=-1)
    first = np.argmax(numbers >= mode[..., None] / 2, axis=-1)
    return np.where(mode > 0, np.asarray(lengths)[first], np.nan)


def mean_length(lengths: Values, numbers: Values, lc: Values, include_lc: bool = True) -> Array:
    """The mean length of fish from Lc up, for `numbers` shaped [..., length]. NaN if none.

    `lc` is a number, or is shaped as the leading axes.
    """
    beyond = np.greater_equal if include_lc else np.greater
    return _weighted_mean(lengths, numbers * beyond(lengths, np.asarray(lc)[..., None]))


def reference_length(lc: Values, linf: Values, m_over_k: float = 1.5, f_over_m: float = 1) -> Array:
    """The mean length in the catch at F = M: 0.75 Lc + 0.25 Linf with the default ratios.

    In general (Linf + Lc Z/k) / (1 + Z/k), where Z/k = (1 + F/M) M/k (Jardim et al. 2015).
    """
    z_over_k = (1 + f_over_m) * m_over_k
    return (linf + z_over_k * lc) / (1 + z_over_k)


def large_fish_share(numbers: Values, weights: Values, large: Values) -> Array:
    """The share of a sample's weight that is in the `large` classes. NaN for an empty sample.

    All three are shaped [..., class], or broadcast to it; a class is an age or a length.
    """
    return _weighted_mean(large, np.multiply(numbers, weights))


def _weighted_mean(values: Values, weights: Array) -> Array:
    total = weights.sum(axis=-1)
    return (weights * values).sum(axis=-1) / np.where(total > 0, total, np.nan)


def large_fish_indicator(
    sample: pd.DataFrame, large: float, *, by: str | None = None, columns: Columns | None = None
) -> pd.Series:
    """Give each year's share by weight of the large fish in a sample of the catch.

    Parameters
    ----------
    sample : pandas.DataFrame
        Rows with a year, an age or length, and the weight of one fish. A row is one fish, unless
        there is a column of numbers.
    large : float
        The age [years] or length [unit of the sample] from which a fish is large.
    by : {"age", "length"}, optional
        Which of the two it is, if the sample has both.
    columns : mapping, optional
        The headings of columns that have no usual name, as in {"effort": "Days"}.

    Returns
    -------
    pandas.Series
        The share, by year.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> fish = pd.DataFrame({"year": 2020, "age": [2, 3, 6], "weight": [0.5, 1.5, 6.0]})
    >>> flpy.large_fish_indicator(fish, 5).to_dict()
    {2020: 0.75}
    """
    check_number("large", large)
    table = StockTable(sample, columns)
    if by is None:
        found = [role for role in ("age", "length") if table.find(role) is not None]
        if len(found) == 2:
            raise table.error("the sample has ages and lengths: say which makes a fish large (by)")
        by = found[0] if found else "length"
    elif by not in ("age", "length"):
        raise FlpyError(unknown("measure of size", by, ("age", "length")))
    size, weight = (table.numbers(table.require(role), blanks=False) for role in (by, "weight"))
    numbers, years, shares = _numbers(table), table.years(), {}
    for year in sorted(set(years)):
        rows = years == year
        shares[year] = float(large_fish_share(numbers[rows], weight[rows], size[rows] >= large))
        if np.isnan(shares[year]):
            raise table.error(f"the sample of {year} has no weight")
    return pd.Series(shares, name="large_fish").rename_axis("year")


def length_frequencies(
    sample: pd.DataFrame, *, step: float | None = None, columns: Columns | None = None
) -> pd.DataFrame:
    """Numbers by year (rows) and length (columns), from rows of year, length and numbers.

    Rows of the same year and length are added. `step` rounds lengths down into wider classes.
    """
    table = StockTable(sample, columns)
    lengths = table.in_one_unit(table.require("length"), blanks=False)
    if step is not None:
        check_number("the length step", step, strict=True)
    lengths = length_classes(lengths, step)
    rows = pd.DataFrame({"length": lengths, "numbers": _numbers(table)}, index=table.years())
    return rows.groupby(["year", "length"])["numbers"].sum().unstack(fill_value=0)


def length_classes(lengths: Array, step: float | None) -> Array:
    """Lengths rounded down into classes of this width, if there is one."""
    return lengths if step is None else np.round(np.floor(np.round(lengths / step, 9)) * step, 9)


def _numbers(table: StockTable) -> np.ndarray:
    """Each row's count. Rows are single fish only if no other column could be the count."""
    if (header := table.find("numbers")) is not None:
        return table.numbers(header, blanks=False)
    known = {table.find(role) for role in ("year", "age", "length", "weight")}
    if any(x not in known and not is_unheaded(x) for x in table.frame.select_dtypes("number")):
        raise table.lacks("numbers")
    return np.ones(len(table.frame))


@attrs.frozen(kw_only=True)
class LengthIndicator:
    """The settings of f = mean length / reference length. All lengths share one unit.

    Parameters
    ----------
    linf : float, optional
        The asymptotic length. With the default ratios, the reference length is 0.75 Lc + 0.25 Linf.
    m_over_k, f_over_m : float, default 1.5 and 1
        The ratios M / k and F / M in the reference length.
    lref_lc : float, optional
        The Lc of the reference length alone, if it differs from that of the mean length.
    lref : float, optional
        The reference length itself, in place of all those.
    lc : float, optional
        The length at first capture. By default it is the first class with half the modal numbers.
    lc_years : int, default 5
        The number of latest years that are pooled to find it.
    include_lc : bool, default True
        Whether the class at Lc counts in the mean length.
    length_step : float, optional
        The width of wider length classes, to smooth a ragged sample.

    References
    ----------
    Jardim, Azevedo and Brites (2015), Fisheries Research 171.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> index = [4, 5, 6, 6, 6]
    >>> data = pd.DataFrame({"year": range(2017, 2022), "advice": 1000, "index": index})
    >>> rule = flpy.Rfb(length=flpy.LengthIndicator(linf=60, lc=20))
    >>> rule.advise(data.assign(mean_length=33))["lref"]
    30.0
    """

    linf: float | None = number(None, strict=True)
    m_over_k: float = number(1.5, strict=True)
    f_over_m: float = number(1.0)
    lref_lc: float | None = number(None)
    lref: float | None = number(None, strict=True)
    lc: float | None = number(None)
    lc_years: int = count(5)
    include_lc: bool = True
    length_step: float | None = number(None, strict=True)

    def __attrs_post_init__(self) -> None:
        if self.lref is not None and (self.linf, self.lref_lc) != (None, None):
            warn("lref is given, so linf and lref_lc are not used", DataWarning)

    def _reference(self, lc: Values) -> Values:
        """The reference length, for this length at first capture."""
        if self.lref is not None:
            return self.lref
        lc = lc if self.lref_lc is None else self.lref_lc
        if self.linf is None or lc is None:
            raise FlpyError(
                "the length indicator needs lref (--lref), or else linf (--linf) and lc"
            )
        if np.any(lc >= self.linf):
            raise FlpyError(
                f"linf ({self.linf:g}) is not above the length at first capture "
                f"({np.max(lc):g}). Are they in the same unit?"
            )
        return reference_length(lc, self.linf, self.m_over_k, self.f_over_m)

    def _means(self, frequencies: pd.DataFrame) -> tuple[pd.Series, WorkingStep]:
        """The mean length by year, and the Lc behind it, from `length_frequencies`."""
        lengths, numbers = frequencies.columns.to_numpy(), frequencies.to_numpy()
        lc, origin = self.lc, "as given"
        if lc is None:
            pooled = frequencies.loc[frequencies.index[-1] - self.lc_years + 1 :]
            lc = float(length_at_capture(lengths, pooled.sum().to_numpy()))
            origin = f"first class with half the modal numbers, {span(pooled.index)} pooled"
        means = pd.Series(mean_length(lengths, numbers, lc, self.include_lc), frequencies.index)
        if np.isnan(means.iloc[-1]):
            raise FlpyError(f"the lengths of {means.index[-1]} have no fish above Lc ({lc:g})")
        return means, WorkingStep("lc", lc, f"length at first capture: {origin}")

    def _step(self, lc: float | None) -> WorkingStep:
        """The reference length as a line of the working."""
        lref = float(self._reference(lc))
        if self.lref is not None:
            return WorkingStep("lref", lref, "reference length: as given")
        lc = lc if self.lref_lc is None else self.lref_lc
        share = reference_length(1, 0, self.m_over_k, self.f_over_m)
        working = f"{shown(share)} x {shown(lc)} (Lc) + {shown(1 - share)} x {shown(self.linf)}"
        return WorkingStep("lref", lref, f"reference length: {working} (Linf)")
