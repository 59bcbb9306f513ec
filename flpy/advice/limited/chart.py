"""The self-starting CUSUM chart (Pazhayamadom, Kelly, Rogan and Codling)."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
from scipy import special

from flpy.advice.limited.fishery import abundance, by_gear, read_fishery
from flpy.advice.limited.steps import caution
from flpy.advice.limited.table import Columns, StockTable
from flpy.checks.errors import FlpyError
from flpy.checks.validators import choice, number
from flpy.core.plotting import Plottable
from flpy.equations.compiled import Array, Values

#: The first observations only start the running mean and standard deviation.
STARTERS = 2


@attrs.frozen(kw_only=True, eq=False)
class Side:
    """The upper or lower half of the chart, with one value for each iteration.

    `theta` is the cumulative sum, `run` the years of its unbroken signal (H), `shift` the
    estimated shift over that run (E), and `moved_out` whether theta just went further from zero.
    """

    theta: Values = 0.0
    run: Values = 0
    shift: Values = 0.0
    moved_out: Values = False


@attrs.frozen(kw_only=True, eq=False)
class ChartState:
    """The chart after `n` observations, of which `accepted` went into the running statistics.

    `mean`, `squares` and the last observation's `z` are shaped [..., indicator].
    """

    n: int = 0
    accepted: Values = 0
    mean: Values = 0.0
    squares: Values = 0.0
    z: Values = 0.0
    upper: Side = Side()
    lower: Side = Side()

    @property
    def sd(self) -> Array:
        """The running standard deviation; 0 until two observations are in."""
        return np.sqrt(self.squares / np.maximum(np.asarray(self.accepted)[..., None] - 1, 1))

    @property
    def signal(self) -> Values:
        """Whether either side signals."""
        return (self.upper.run > 0) | (self.lower.run > 0)


@attrs.frozen(kw_only=True)
class CusumChart(Plottable):
    """A control chart that learns its baseline as it goes. `Cusum` describes its settings."""

    w: float = number(1.0, strict=True)
    k: float = number(1.5)
    h: float = number(0.0)
    shift_from: str = choice("theta", "z")

    def _observe(self, state: ChartState, observation: Values) -> ChartState:
        """The chart after one more year's indicators, shaped [..., indicator].

        Z = inverse normal of t_(n-2)(sqrt((n - 1) / n) d / S), with d the clipped deviation from
        the running mean. The indicators' Z are summed.
        """
        n, deviation = state.n + 1, np.asarray(observation, dtype=float) - state.mean
        if not np.isfinite(deviation).all():
            at = np.argwhere(~np.isfinite(deviation))[0].tolist()
            raise FlpyError(f"observation {n} is not a number at [iteration, indicator] {at}")
        z = np.zeros_like(deviation)
        if n > STARTERS:
            sd = state.sd
            deviation = np.clip(deviation, -self.w * sd, self.w * sd)
            t = np.sqrt((n - 1) / n) * deviation / np.where(sd > 0, sd, np.inf)
            # The lower tail keeps its precision, where the upper would round to 1.
            z = np.copysign(special.ndtri(special.stdtr(n - 2, -np.abs(t))), t)
        state = self._accumulate(state, z)

        # A year that signals is kept out of the baseline.
        quiet = np.asarray(~state.signal)
        accepted = state.accepted + quiet
        count, deviation = np.asarray(accepted)[..., None], deviation * quiet[..., None]
        return attrs.evolve(
            state,
            accepted=accepted,
            mean=state.mean + deviation / count,
            squares=state.squares + (count - 1) * deviation**2 / count,
        )

    def _accumulate(self, state: ChartState, z: Values) -> ChartState:
        """Add indicators that are already standard normal, shaped [..., indicator], to the sums."""
        combined = np.sum(z, axis=-1)
        upper = np.maximum(0, state.upper.theta + combined - self.k)
        lower = np.minimum(0, state.lower.theta + combined + self.k)
        return attrs.evolve(
            state,
            n=state.n + 1,
            z=z,
            upper=self._side(state.upper, upper, combined),
            lower=self._side(state.lower, lower, combined),
        )

    def _side(self, last: Side, theta: Array, z: Array) -> Side:
        signals = np.abs(theta) > self.h
        term = (theta if self.shift_from == "theta" else z) / (last.run + 1)
        return Side(
            theta=theta,
            run=signals * (last.run + 1),
            shift=np.where(signals, last.shift + term, 0.0),
            moved_out=np.abs(theta) > np.abs(last.theta),
        )

    def monitor(
        self,
        data: pd.DataFrame,
        indicators: Sequence[str] = (),
        *,
        year: int | None = None,
        columns: Columns | None = None,
        large_fish: pd.Series | None = None,
    ) -> pd.DataFrame:
        """Chart a table's indicators, and set no TAC.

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
        large_fish : pandas.Series, optional
            A further indicator by year, from `large_fish_indicator`.

        Returns
        -------
        pandas.DataFrame
            A row for each year, with each indicator's Z, the two cumulative sums and the signal.

        Examples
        --------
        >>> import flpy
        >>> import pandas as pd
        >>> index = [5, 6, 5, 6, 5.5]
        >>> data = pd.DataFrame({"year": range(2017, 2022), "catch": 100, "index": index})
        >>> flpy.Cusum(k=0.75).monitor(data)["signal"].iloc[-1]
        'none'
        """
        return self._trace(read_indicators(data, indicators, year, columns, large_fish))[0]

    def _can_signal(self, indicators: int) -> bool:
        """Whether their combined Z can pass k. Clipping keeps each one's Z within w of zero."""
        return indicators * self.w > self.k

    def _caution_if_blind(self, count: int) -> None:
        """Warn if a chart of so many indicators cannot signal."""
        if not self._can_signal(count):
            caution(
                f"this chart can never signal, whatever the stock does: with {count} indicator(s) "
                f"and w = {self.w:g}, |Z| stays under {count * self.w:g}, but k = {self.k:g}. "
                f"Add an indicator, raise w or lower k: the paper's 0.75 w for each indicator "
                f"would be k = {0.75 * count * self.w:g}."
            )

    def _trace(self, observed: pd.DataFrame) -> tuple[pd.DataFrame, list[ChartState]]:
        """The chart of checked indicators [year, indicator], as a table and as yearly states."""
        self._caution_if_blind(observed.shape[1])
        for name in observed.columns[observed.iloc[0] == observed.iloc[1]]:
            caution(f"the first two values of {name} are equal, so its Z stays at 0 for good")
        states, rows, state = [], [], ChartState()
        for values in observed.to_numpy():
            states.append(state := self._observe(state, values))
            rows.append(_row(state, observed.columns))
        chart = pd.DataFrame(rows, index=observed.index)
        observed = observed.rename(columns={name: f"observed_{name}" for name in chart})
        return observed.join(chart), states


def _row(state: ChartState, names: pd.Index) -> dict[str, Values]:
    parts = {"mean": state.mean, "sd": state.sd, "z": state.z}
    sides = {"upper": state.upper, "lower": state.lower}
    return {
        **{f"{part}_{n}": parts[part][i] + 0 for i, n in enumerate(names) for part in parts},
        "z": state.z.sum(),
        "accepted": int(state.accepted),
        **{f"theta_{name}": float(side.theta) for name, side in sides.items()},
        **{f"run_{name}": int(side.run) for name, side in sides.items()},
        "signal": " and ".join(name for name, side in sides.items() if side.run > 0) or "none",
    }


def read_indicators(
    data: pd.DataFrame,
    names: Sequence[str],
    year: int | None,
    columns: Columns | None,
    extra: pd.Series | None,
) -> pd.DataFrame:
    """The checked indicators [year, indicator] before `year`, with one more from elsewhere."""
    table = StockTable(data, columns)
    names = [names] if isinstance(names, str) else names
    headers = [table.header(name) for name in names]
    headers = headers or table.find_all("recruitment") + table.find_all("large_fish")
    if headers:
        series = table.yearly({header: table.numbers(header, signed=True) for header in headers})
    elif by_gear(table):
        series = read_fishery(data, year, columns, None).series[["index"]]
    elif table.find("index") is not None or table.find("effort") is not None:
        series = table.yearly({"index": abundance(table)[0]})
    elif extra is not None:
        series = table.yearly({})
    else:
        raise table.lacks("recruitment", "large_fish", "index", "effort")
    series, _ = table.before(series if extra is None else series.join(extra), year)
    if len(series) < STARTERS:
        raise table.error(f"too few years: the chart needs at least {STARTERS}, and has 1")
    for name in series:
        table.take(series[name], list(series.index), "the chart")
    return series
