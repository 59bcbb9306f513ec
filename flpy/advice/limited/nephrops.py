"""ICES's advice for Nephrops, from the abundance in an underwater television survey."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

from flpy.advice.limited.nephrops_table import NephropsTable
from flpy.advice.limited.steps import WorkedAdvice, WorkingStep, caution
from flpy.advice.limited.table import Columns
from flpy.checks.errors import FlpyError
from flpy.checks.plausibility import AMOUNT, SHARE, Quantity, check_order
from flpy.checks.validators import check_number, choice, number
from flpy.text import span

#: ICES's rates for Nephrops are from 0.05 to 0.2.
_HARVEST_RATE = Quantity(
    "a harvest rate", most=1, usual=(0, 0.4), hint="If it is in per cent, divide it by 100"
)
#: A trigger or an advice this many times above or below the stock's is in some other unit.
_FAR = 30

Years = int | Sequence[int]


def dead_share(discarded: float, survival: float) -> float:
    """The dead discards' share of all that die, from the discards' share of all that are caught."""
    return discarded * (1 - survival) / (1 - discarded * survival)


def discarded_share(dead: float, survival: float) -> float:
    """The inverse of `dead_share`."""
    return dead / (1 - survival * (1 - dead))


def _years(given: Years | None) -> int | tuple[int, ...] | None:
    if given is None:
        return None
    each = np.ravel(given).tolist()
    for value in each or [0]:
        check_number("the years of a mean", value, least=1, whole=True)
    years = tuple(sorted({int(year) for year in each}))
    return years[0] if len(years) == 1 and years[0] < 1000 else years


@attrs.frozen(kw_only=True)
class Nephrops:
    """ICES's MSY approach for a Nephrops stock whose burrows are counted in a survey.

    The abundance N stays at the last survey's, and the harvest rate is
    Fmsy x min(1, N / Btrigger). The removals in numbers, rate x N, are split by the mean share that
    is discarded, and multiplied by the mean weights of landings and discards.

    Parameters
    ----------
    fmsy : float
        The harvest rate at MSY, as a share of the abundance: 0.075 for 7.5%.
    btrigger : float, optional
        The abundance below which the rate is lowered [millions]. Some stocks have none.
    flower, fupper : float, optional
        The ends of the MSY range, as shares.
    discard_survival : float, default 0
        The share of the discards that survive, which is 0.25 for most of ICES's stocks.
    removals : {"dead", "all"}, default "dead"
        What the harvest rate counts: the landings and the discards that die, or all the catch.
        The second gives the sheets' scenarios with zero discards, in which all is landed.
    weight_years : int or sequence of int, default 3
        The years of the mean weights: a count of the last ones, or the years themselves.
    discard_years : int or sequence of int, optional
        The years of the mean discard rate. By default they are those of the weights.

    Examples
    --------
    >>> import flpy
    >>> flpy.Nephrops(fmsy=0.1, btrigger=500, discard_survival=0.25).removals
    'dead'
    """

    fmsy: float = number(attrs.NOTHING, _HARVEST_RATE, strict=True)
    btrigger: float | None = number(None, AMOUNT, strict=True)
    flower: float | None = number(None, _HARVEST_RATE)
    fupper: float | None = number(None, _HARVEST_RATE)
    discard_survival: float = number(0.0, SHARE)
    removals: str = choice("dead", "all")
    weight_years: Years = attrs.field(default=3, converter=_years)
    discard_years: Years | None = attrs.field(default=None, converter=_years)

    def __attrs_post_init__(self) -> None:
        check_order(flower=self.flower, fmsy=self.fmsy, fupper=self.fupper)
        if self.discard_survival == 1:
            raise FlpyError("discard_survival must be less than 1, as a share: 0.25 for 25%")

    def advise(
        self,
        data: pd.DataFrame,
        *,
        year: int | None = None,
        previous_advice: float | None = None,
        harvest_rates: Iterable[float] = (),
        percent: bool | None = None,
        columns: Columns | None = None,
    ) -> WorkedAdvice:
        """Work out the advice and the catch options.

        Parameters
        ----------
        data : pandas.DataFrame
            By year: the abundance [millions], the mean weights of landings and discards [g], and
            the discard rate in numbers, the dead discard rate, or the numbers landed and discarded
            [millions]. The first of those three that it has is averaged. A column of harvest rates
            adds the option of the last one.
        year : int, optional
            The advice year. By default it is the one after the last survey.
        previous_advice : float, optional
            The catch that was last advised [t], to show the change.
        harvest_rates : iterable of float, optional
            The rates of further options, as shares.
        percent : bool, optional
            Whether the table's rates are in per cent. By default a value over 1 says so.
        columns : dict, optional
            The heading of any of `abundance`, `landings_wt`, `discards_wt`, `landings_n`,
            `discards_n`, `discard_rate`, `dead_discard_rate` and `harvest_rate`.

        Returns
        -------
        WorkedAdvice
            The working, with the advised catch as `tac` and the catch options as `options` [t].

        Examples
        --------
        >>> import flpy
        >>> import pandas as pd
        >>> table = pd.DataFrame({"year": [2024], "abundance": [400], "discard rate": [0.2]})
        >>> table[["mean weight in landings", "mean weight in discards"]] = 30, 10
        >>> round(flpy.Nephrops(fmsy=0.1, btrigger=500, weight_years=1).advise(table).tac)
        832
        """
        table = NephropsTable(data, columns)
        series, _ = table.before(table.series(percent), year)
        surveyed = series["abundance"].dropna()
        if surveyed.empty:
            raise table.error("no year has an abundance")
        last, abundance = int(surveyed.index[-1]), float(surveyed.iloc[-1])
        year = last + 1 if year is None else year
        if last < max(year - 2, series.index[-1]):
            caution(f"the advice for {year} rests on the survey of {last}, which is the last one")
        if self.btrigger and not 1 / _FAR < surveyed.median() / self.btrigger < _FAR:
            raise FlpyError(
                f"btrigger is {self.btrigger:g}, and the abundance is about "
                f"{surveyed.median():.0f} million. Give it in millions"
            )
        steps = [WorkingStep("abundance", abundance, f"millions, in the survey of {last}")]
        if self.btrigger:
            steps.append(WorkingStep("btrigger", self.btrigger, "millions"))
        steps += self._means(table, series)
        known = {step.quantity: step.value for step in steps}
        rates = pd.Series(self._bases(abundance, series, harvest_rates))
        options = self._catches(rates.rename_axis("basis"), known)
        steps += self._working(options.iloc[0])
        if previous_advice is not None:
            check_number("previous_advice", previous_advice, AMOUNT, strict=True)
            if not 1 / _FAR < options["catch"].max() / previous_advice < _FAR:
                caution(f"previous_advice, {previous_advice:g}, is far from the catches in tonnes")
            options["advice_change"] = 100 * (options["catch"] / previous_advice - 1)
        title = "Nephrops: the MSY approach from a survey's abundance"
        return WorkedAdvice(
            title=title, year=year, method=self, series=series, steps=steps, options=options
        )

    def _means(self, table: NephropsTable, series: pd.DataFrame) -> list[WorkingStep]:
        """The discard rates and the mean weights."""
        fished = int(max(series["landings_wt"].dropna().index, default=series.index[-1]))
        weighed, sampled = (
            range(fished - years + 1, fished + 1) if isinstance(years, int) else years
            for years in (self.weight_years, self.discard_years or self.weight_years)
        )
        landed = table.take(series["landings_wt"], weighed, "the mean weight").mean()
        steps = self._discard_rates(table, series, sampled)
        weights = series.reindex(index=list(weighed), columns=["discards_wt"])[
            "discards_wt"
        ].dropna()
        if weights.empty and steps[0].value > 0:
            table.require("discards_wt")
            raise table.error(f"the discards have no mean weight in {span(weighed)}")
        discarded = (weights.mean(), f"g, the mean of {span(weights.index)}")
        return [
            WorkingStep("landings_wt", landed, f"g, the mean of {span(weighed)}"),
            WorkingStep("discards_wt", *(discarded if len(weights) else (0.0, "no discards"))),
            *steps,
        ]

    def _discard_rates(
        self, table: NephropsTable, series: pd.DataFrame, years: Sequence[int]
    ) -> list[WorkingStep]:
        """The rate that the table has is averaged, and the other follows from the survival."""
        s, mean = self.discard_survival, f"in numbers, the mean of {span(years)}"
        if "discard_rate" not in series and "dead_discard_rate" in series:
            dead = table.take(series["dead_discard_rate"], years, "the mean rate").mean()
            how = f"dead_discard_rate / (1 - {s:g} x (1 - dead_discard_rate))"
            return [
                WorkingStep("dead_discard_rate", dead, mean),
                WorkingStep("discard_rate", discarded_share(dead, s), how),
            ]
        if "discard_rate" in series:
            rates = series["discard_rate"]
        elif {"landings_n", "discards_n"} <= set(series):
            rates = series["discards_n"] / (series["landings_n"] + series["discards_n"])
        else:
            raise table.lacks("discard_rate", "dead_discard_rate", "discards_n")
        rate = table.take(rates.rename("discard rate"), years, "the mean rate").mean()
        how = f"discard_rate x (1 - {s:g}) / (1 - discard_rate x {s:g})"
        return [
            WorkingStep("discard_rate", rate, mean),
            WorkingStep("dead_discard_rate", dead_share(rate, s), how),
        ]

    def _bases(
        self, abundance: float, series: pd.DataFrame, asked: Iterable[float]
    ) -> dict[str, float]:
        """The harvest rate of each option."""
        cut = min(1.0, abundance / self.btrigger) if self.btrigger else 1.0
        ends = {"Flower": self.flower, "Fupper": self.fupper}
        given = {name: rate for name, rate in ends.items() if rate is not None}
        bases = {"MSY approach": cut * self.fmsy}
        if cut < 1:
            bases |= {f"{name} x N / Btrigger": cut * rate for name, rate in given.items()}
        bases |= {"Fmsy": self.fmsy, **given}
        if "harvest_rate" in series and len(past := series["harvest_rate"].dropna()):
            bases[f"F of {past.index[-1]}"] = past.iloc[-1]
        for rate in asked if isinstance(asked, Iterable) else [asked]:
            check_number("a harvest rate", rate, _HARVEST_RATE)
            bases[f"F = {rate:g}"] = rate
        return bases

    def _catches(self, rates: pd.Series, known: dict[str, float]) -> pd.DataFrame:
        """Millions x grams are tonnes."""
        survival = self.discard_survival if self.removals == "dead" else 0.0
        share = known["discard_rate"]
        caught = rates * known["abundance"] / (1 - share * survival)
        landings = caught * (1 - share) * known["landings_wt"]
        discards = caught * share * known["discards_wt"]
        columns = {"catch": landings + discards, "landings": landings, "discards": discards}
        if survival:
            columns["dead_discards"] = (1 - survival) * discards
            columns["surviving_discards"] = survival * discards
            columns["dead_removals"] = landings + columns["dead_discards"]
        return pd.DataFrame(columns | {"harvest_rate": rates})

    def _working(self, advised: pd.Series) -> list[WorkingStep]:
        rule = f"{self.fmsy:g}" + " x min(1, abundance / btrigger)" * bool(self.btrigger)
        removed, s = "t, harvest_rate x abundance x", self.discard_survival
        share = "dead_discard_rate" if "dead_discards" in advised else "discard_rate"
        how = {"harvest_rate": rule, "landings": f"{removed} (1 - {share}) x landings_wt"}
        how["discards"] = f"{removed} {share} x discards_wt"
        if "dead_discards" in advised:
            how["discards"] += f" / (1 - {s:g})"
        steps = [WorkingStep(name, advised[name], text) for name, text in how.items()]
        return [*steps, WorkingStep("tac", advised["catch"], "t, landings + discards")]
