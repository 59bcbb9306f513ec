"""The SS-CUSUM harvest control rule (Pazhayamadom, Kelly, Rogan and Codling)."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.chart import STARTERS, ChartState, CusumChart, read_indicators
from flpy.advice.limited.effort import catch_columns, standardised
from flpy.advice.limited.fishery import by_gear
from flpy.advice.limited.steps import WorkedAdvice, WorkingStep
from flpy.advice.limited.table import Columns, StockTable
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import SHARE
from flpy.checks.validators import check_number, number
from flpy.equations.compiled import Values

ACTIONS = {
    "increment": "no signal, and neither sum moved away from zero: tac_inc",
    "hold": "a signal that is not growing, or a sum that grows without a signal: no change",
    "adjust": "a growing signal: the estimated shift, summed over the years of the signal",
    "none": "a historical observation does not move the TAC",
}
BLIND = "With these settings the chart cannot signal, so this TAC says nothing about the stock."


@attrs.frozen(kw_only=True, eq=False)
class CusumQuota:
    """A TAC and the largest so far, with one value for each iteration.

    `action` (a position in `ACTIONS`), `shift` (the change called for) and `change` (the same
    within the limit) tell how it came from the TAC before.
    """

    tac: Values
    largest: Values
    action: Values = len(ACTIONS) - 1
    shift: Values = 0.0
    change: Values = 0.0


@attrs.frozen(kw_only=True)
class Cusum(CusumChart):
    """The self-starting CUSUM chart, and a TAC that follows its signals.

    `monitor` gives the chart alone. Higher indicators must mean a better state. The defaults are
    the paper's, for two indicators: with one, the chart signals only if k is under w.

    Parameters
    ----------
    w : float, default 1
        Deviations from the running mean are clipped at this many standard deviations.
    k : float, default 1.5
        The allowance: only a combined Z beyond it adds to a cumulative sum.
    h : float, default 0
        A side signals when its sum is further than this from zero.
    shift_from : {"theta", "z"}, default "theta"
        Grubbs' estimate of the shift sums "theta" / H, as the paper's Table A1 works it, or "z" /
        H, as its equation 1 prints it.
    tac_r : float, default 0.1
        The largest relative change in one year.
    tac_inc : float, default 0.01
        The relative rise in a year when all is quiet.
    tac_lim : float, default 0.01
        How far the TAC may pass the largest one so far, relative to it.

    References
    ----------
    Pazhayamadom, Kelly, Rogan and Codling, on the self-starting CUSUM harvest control rule.

    Examples
    --------
    >>> import flpy
    >>> import pandas as pd
    >>> index = [5, 6, 5, 6, 5.5]
    >>> data = pd.DataFrame({"year": range(2017, 2022), "catch": 100, "index": index})
    >>> round(flpy.Cusum(k=0.75).advise(data).tac)
    101
    """

    tac_r: float = number(0.1, SHARE)
    tac_inc: float = number(0.01, SHARE)
    tac_lim: float = number(0.01, SHARE)

    def _next_quota(self, quota: CusumQuota, state: ChartState) -> CusumQuota:
        """Next year's TAC, from this year's and the chart after this year's observation."""
        upper, lower = state.upper, state.lower
        rising, falling = (upper.run > 0) & upper.moved_out, (lower.run > 0) & lower.moved_out
        quiet = ~(state.signal | upper.moved_out | lower.moved_out)
        shift = rising * upper.shift + falling * lower.shift + quiet * self.tac_inc
        change = np.clip(shift, -self.tac_r, self.tac_r)
        tac = np.minimum(quota.tac * (1 + change), quota.largest * (1 + self.tac_lim))
        return CusumQuota(
            tac=tac,
            largest=np.maximum(quota.largest, tac),
            action=1 - quiet + (rising | falling),
            shift=shift,
            change=change,
        )

    def advise(
        self,
        data: pd.DataFrame,
        indicators: Sequence[str] = (),
        *,
        year: int | None = None,
        columns: Columns | None = None,
        tac: float | None = None,
        history: int | None = None,
        large_fish: pd.Series | None = None,
    ) -> WorkedAdvice:
        """Give advice from the chart of a table's indicators.

        The last year's observation moves that year's TAC.

        Parameters
        ----------
        data : pandas.DataFrame
            The indicators by year.
        indicators : sequence of str, optional
            The columns to chart. By default they are recruitment and the large-fish share, or else
            the index.
        year : int, optional
            The advice year. Only earlier years are used. By default it is the one after the data.
        columns : mapping, optional
            The headings of columns that have no usual name, as in {"effort": "Days"}.
        tac : float, optional
            The TAC to start from [unit of the catch]. By default it is the table's TAC, or else its
            catch.
        history : int, optional
            The number of historical years. The rule is then replayed through the rest, from `tac`
            or else the last historical catch.
        large_fish : pandas.Series, optional
            A further indicator by year, from `large_fish_indicator`.

        Returns
        -------
        WorkedAdvice
            The allowable catch, in the unit of the table's catch, and each step that led to it.

        Examples
        --------
        >>> import flpy
        >>> import pandas as pd
        >>> index = [5, 6, 5, 6, 5.5]
        >>> data = pd.DataFrame({"year": range(2017, 2022), "catch": 100, "index": index})
        >>> round(flpy.Cusum(k=0.75).advise(data, tac=200).tac)
        202
        """
        table = StockTable(data, columns)
        observed = read_indicators(data, indicators, year, columns, large_fish)
        years = observed.index
        if year is not None and year != years[-1] + 1:
            raise table.error(
                f"too few years: advice for {year} needs the indicators of {year - 1}, "
                f"but they end in {years[-1]}"
            )
        if history is not None and history not in range(STARTERS, len(years) + 1):
            raise FlpyError(f"history must be {STARTERS} to {len(years)} years, not {history}")
        last = years[-1 if history is None else history - 1]
        quota, origin = self._opening(table, last, tac, replay=history is not None)
        chart, states = self._trace(observed)
        historical = history or max(STARTERS, len(years) - 1)
        quotas = [quota] * historical
        for state in states[historical:]:
            quotas.append(self._next_quota(quotas[-1], state))
        chart["action"] = [list(ACTIONS)[each.action] for each in quotas]
        chart["tac_next"] = [float(each.tac) for each in quotas]
        if history is None:
            chart.loc[years[:-1], "tac_next"] = np.nan
        elif historical < len(years) - 1:
            origin = f"the rule replayed from {origin}"
        return WorkedAdvice(
            title=f"SS-CUSUM rule on {', '.join(map(str, observed))}",
            year=int(years[-1]) + 1,
            method=self,
            series=chart,
            steps=self._steps(chart, quotas[-2], quotas[-1], origin),
            notes=[] if self._can_signal(observed.shape[1]) else [BLIND],
        )

    def _opening(
        self, table: StockTable, year: int, tac: float | None, replay: bool
    ) -> tuple[CusumQuota, str]:
        """The TAC that the rule starts from, and where it came from."""
        header = None if replay or by_gear(table) else table.find("tac")
        if tac is not None:
            check_number("tac", tac)
            origin = "the TAC given"
        if header is not None:
            past = table.yearly({"tac": table.weights(header)})["tac"].loc[:year]
            if tac is None:
                tac, origin = table.take(past, [year], "the rule")[0], f"{header!r} of {year}"
            return CusumQuota(tac=tac, largest=np.fmax(tac, past.max())), origin
        if tac is None:
            if not table.find_all("catch"):
                raise table.error(
                    "the rule needs a TAC to start from, but there is no TAC or catch column. "
                    "Give one with --tac (tac= in Python), or only monitor the stock."
                )
            totals = (
                standardised(table, None)[0]
                if by_gear(table)
                else table.yearly(catch_columns(table))
            )
            tac, origin = table.take(totals["catch"], [year], "the rule")[0], f"the catch of {year}"
        return CusumQuota(tac=tac, largest=tac), origin

    def _steps(
        self, chart: pd.DataFrame, last: CusumQuota, quota: CusumQuota, origin: str
    ) -> list[WorkingStep]:
        year, row = chart.index[-1], chart.iloc[-1]
        steps = [
            ("z", row["z"], f"sum of the indicators' Z in {year}"),
            ("theta_upper", row["theta_upper"], f"max(0, last year's + z - {self.k:g})"),
            ("theta_lower", row["theta_lower"], f"min(0, last year's + z + {self.k:g})"),
            ("run_upper", row["run_upper"], f"years in a row with theta_upper above {self.h:g}"),
            (
                "run_lower",
                row["run_lower"],
                f"years in a row with theta_lower below {0 - self.h:g}",
            ),
            ("previous_tac", last.tac, origin),
            ("shift", quota.shift, ACTIONS[row["action"]]),
            ("change", quota.change, f"shift, limited to {self.tac_r:g} either way"),
            ("largest_tac", last.largest, "the largest TAC so far"),
            (
                "tac",
                quota.tac,
                f"previous_tac x (1 + change), at most {1 + self.tac_lim:g} x largest_tac",
            ),
        ]
        return [WorkingStep(name, float(value), working) for name, value, working in steps]
