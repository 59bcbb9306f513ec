"""`flpy advise`: advice for a data-limited stock, with each step that led to it."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from flpy.cli.common.advice import Years, given
from flpy.cli.common.table_options import table_options

if TYPE_CHECKING:
    import pandas as pd

    from flpy.advice.limited.steps import WorkedAdvice

Command = Callable[..., Any]
#: For each setting of a method: its default, or its type if it has none, and its help.
Settings = dict[str, tuple[Any, str]]

FEEDBACK: Settings = {
    "k": (1.0, "How strongly the quota follows the index's trend."),
    "catch_years": (1, "Years whose mean catch is the base catch."),
    "catch_lag": (2, "The last of them is this many years before the advice year."),
    "index_years": (3, "Years in the index's slope and mean."),
    "index_lag": (2, "The last of them is this many years before the advice year."),
    "threshold_years": (20, "Years, at most, in the percentiles that set the stock level."),
    "threshold_lag": (2, "The last of them is this many years before the advice year."),
    "low_quantile": (0.33, "The stock level is low under this quantile of the index."),
    "high_quantile": (0.67, "The stock level is high over this quantile."),
    "percentile": ("linear", "The definition of a percentile: linear or weibull."),
    "delta_low": (0.8, "The multiplier at a low stock level."),
    "delta_medium": (1.0, "The multiplier at a medium stock level."),
    "delta_high": (1.0, "The multiplier at a high stock level."),
}
PRODUCTION: Settings = {
    "msy_share": (0.8, "The allowable catch as a share of MSY."),
    "confidence": (0.95, "The level of the coefficients' intervals."),
}
CUSUM: Settings = {
    "w": (1.0, "Deviations are clipped at this many standard deviations."),
    "k": (1.5, "The allowance, beyond which the combined Z adds to a sum."),
    "h": (0.0, "A side signals when its sum is further than this from zero."),
    "shift_from": ("theta", "What the estimated shift sums: theta or z."),
    "tac_r": (0.1, "The largest relative change of the TAC in a year."),
    "tac_inc": (0.01, "The relative rise of the TAC in a quiet year."),
    "tac_lim": (0.01, "How far the TAC may pass the largest so far, relative to it."),
}
CATEGORY3: Settings = {
    "multiplier": (float, "The precautionary m, in place of the rule's own."),
    "index_trigger": (float, "The index below which b cuts the advice."),
    "trigger_ratio": (1.4, "Otherwise the trigger is this times the lowest index."),
    "index_years": (1, "Latest years whose mean is the current index."),
    "stability": ("conditional", "When the clause holds: conditional (b = 1), always or never."),
    "max_rise": (0.2, "The stability clause's largest relative rise."),
    "max_cut": (0.3, "The stability clause's largest relative cut."),
    "catch_years": (3, "Years whose mean catch stands in when there is no previous advice."),
    "discard_rate": (float, "The discarded share of the catch, to show the landings."),
}
TREND: Settings = {
    "recent_years": (2, "Years in the numerator of r."),
    "earlier_years": (3, "Years in the denominator of r."),
}
GROWTH: Settings = {"k": (float, "The von Bertalanffy k [1/year], which sets m.")}
TARGET: Settings = {
    "harvest_rate": (float, "The target catch / index, if it is already set."),
    "discard_survival": (0.0, "The share of discards that survive. It needs --discard-rate."),
}
LENGTH: Settings = {
    "linf": (float, "The asymptotic length, in the unit of the lengths."),
    "m_over_k": (1.5, "M / k in the reference length."),
    "f_over_m": (1.0, "F / M in the reference length."),
    "lref_lc": (float, "The Lc of the reference length alone, if it has its own."),
    "lref": (float, "The reference length itself, in place of --linf."),
    "lc": (float, "The length at first capture, if it is already set."),
    "lc_years": (5, "Otherwise, the latest years to pool to find it."),
    "include_lc": (True, "Whether the class at Lc counts in the mean length."),
    "length_step": (float, "The width of wider length classes."),
}
NEPHROPS: Settings = {
    "btrigger": (float, "The abundance [millions] below which the harvest rate is lowered."),
    "flower": (float, "The lower end of the MSY range, as a share."),
    "fupper": (float, "The upper end of the MSY range, as a share."),
    "discard_survival": (0.0, "The share of discards that survive."),
    "removals": ("dead", "What the harvest rate counts: what is dead, or all the catch."),
}


def _settings(settings: Settings, into: str = "settings") -> Callable[[Command], Command]:
    """Add an option for each setting. They reach the command as one dictionary."""

    def add(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> Any:
            chosen = {name: arguments.pop(name) for name in settings}
            return command(**{into: chosen}, **arguments)

        for name, (default, text) in reversed(settings.items()):
            kind = {"type": default} if default is float else {"default": default}
            flag = name.replace("_", "-")
            flag = f"--{flag}/--no-{flag}" if default is True else f"--{flag}"
            click.option(flag, help=text, show_default=True, **kind)(gather)
        return gather

    return add


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict:
    """NAME=VALUE options, as a list of values for each name."""
    pairs: dict[str, list[str]] = {}
    for pair in given:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"{pair!r} is not of the form {option.metavar}")
        pairs.setdefault(name, []).append(value)
    return pairs


def _shares(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict | None:
    shares = {}
    for name, values in _pairs(context, option, given).items():
        if len(values) > 1:
            raise click.BadParameter(f"{name} is given twice")
        shares[name] = click.FLOAT.convert(values[0], option, context)
    return shares or None


@click.group()
def advise() -> None:
    """Advise on a data-limited stock from a CSV or xlsx table, showing each step.

    Columns are found by their usual names: year; catch, landings or yield; effort or trips;
    index or CPUE. With a gear column, effort is standardised first. A second table may be a
    sheet of a workbook, as in --lengths stock.xlsx#lengths.
    """


def _method(command: Command) -> click.Command:
    """Make a subcommand with the common options.

    The function gets the table as `data` and a `read` for other files, and returns its result.
    """

    @advise.command(command.__name__.removesuffix("_"))
    @click.argument("file")
    @click.option("--year", type=int, help="The advice year.  [default: the one after the data]")
    @click.option("--csv", is_flag=True, help="Print only quantity,value.")
    @click.option(
        "--column",
        "columns",
        metavar="ROLE=NAME",
        multiple=True,
        callback=_pairs,
        help="Name a column, as in effort=Days. Name several as catch for a mixed catch.",
    )
    @table_options
    @functools.wraps(command)
    def run(file: str, csv: bool, table: dict[str, Any], **arguments: Any) -> None:
        from flpy.io.tables import read_table

        def read(path: str | None) -> "pd.DataFrame | None":
            if path is None:
                return None
            book, mark, sheet = path.partition(".xlsx#")
            options: dict[str, Any] = table | {"sheet": sheet or None}
            return read_table(book + mark[:-1], **options)

        _show(command(data=read_table(file, **table), read=read, **arguments), csv)

    return run


def _show(result: Any, csv: bool) -> None:
    from flpy.advice.limited.steps import WorkedAdvice, tabulated
    from flpy.io.tables.writing import csv_chunks

    is_advice = isinstance(result, WorkedAdvice)
    if not csv:
        click.echo(result if is_advice else tabulated(result))
        return
    table = result.to_frame()[["quantity", "value"]] if is_advice else result.reset_index()
    click.echo("".join(csv_chunks(table)), nl=False)
    if is_advice:
        if result.options is not None:
            cells = result.options.stack()
            options = cells.set_axis([f"{basis}: {name}" for basis, name in cells.index])
            click.echo("".join(list(csv_chunks(options.reset_index()))[1:]), nl=False)
        click.echo(f"year,{result.year}")
        for note in result.notes:
            click.echo(f"Note: {note}", err=True)


_standard_gear = click.option(
    "--standard-gear", metavar="NAME", help="The unit of effort.  [default: the most productive]"
)
_lengths = click.option("--lengths", metavar="FILE", help="A table of year, length and numbers.")
_index_file = click.option("--index-file", metavar="FILE", help="The index, if it is not in FILE.")
_previous_advice = click.option(
    "--previous-advice", type=float, help="In place of the table's last advice, or mean catch."
)


@_method
@_standard_gear
@click.option(
    "--share",
    "shares",
    metavar="SPECIES=NUMBER",
    multiple=True,
    callback=_shares,
    help="Split the quota in these proportions.",
)
@_settings(FEEDBACK)
def feedback(read: Command, settings: dict, **inputs: Any) -> "WorkedAdvice":
    """The feedback rule: past catch, scaled by the index's trend and level."""
    from flpy.advice.limited.feedback import Feedback

    return Feedback(**settings).advise(**inputs)


@_method
@_standard_gear
@_settings(PRODUCTION)
def schaefer(read: Command, settings: dict, **inputs: Any) -> "WorkedAdvice":
    """Schaefer's equilibrium model: a line of CPUE on effort."""
    from flpy.advice.limited.production import Schaefer

    return Schaefer(**settings).advise(**inputs)


@_method
@_standard_gear
@_settings(PRODUCTION)
def fox(read: Command, settings: dict, **inputs: Any) -> "WorkedAdvice":
    """Fox's equilibrium model: a line of ln CPUE on effort."""
    from flpy.advice.limited.production import Fox

    return Fox(**settings).advise(**inputs)


@_method
@click.option(
    "--indicator",
    "indicators",
    metavar="NAME",
    multiple=True,
    help="A column to chart.  [default: recruitment and large fish, or else the index]",
)
@click.option("--monitor", is_flag=True, help="Print only the chart, with no TAC.")
@click.option("--tac", type=float, help="The TAC to start from, in place of the table's.")
@click.option("--history", type=int, help="Replay the rule after this many historical years.")
@click.option("--sample", metavar="FILE", help="A catch sample, for the large-fish indicator.")
@click.option("--large", type=float, help="The age or length from which a fish is large.")
@click.option("--by", type=click.Choice(["age", "length"]), help="Which, if the sample has both.")
@_settings(CUSUM)
def cusum(
    read: Command,
    settings: dict,
    monitor: bool,
    sample: str | None,
    large: float | None,
    by: str | None,
    **inputs: Any,
) -> "WorkedAdvice | pd.DataFrame":
    """SS-CUSUM: a self-starting control chart, and a TAC that follows its signals."""
    from flpy.advice.limited.cusum import Cusum
    from flpy.advice.limited.lengths import large_fish_indicator
    from flpy.advice.limited.table import columns_for

    if (sample is None) != (large is None):
        raise click.UsageError("--sample and --large go together")
    if large is not None:
        fish = read(sample)
        columns = columns_for(fish, inputs["columns"], "age", "length", "weight", "numbers")
        inputs["large_fish"] = large_fish_indicator(fish, large, by=by, columns=columns)
    if not monitor:
        return Cusum(**settings).advise(**inputs)
    if [inputs.pop("tac"), inputs.pop("history")] != [None, None]:
        raise click.UsageError("--monitor sets no TAC, so it takes no --tac or --history")
    return Cusum(**settings).monitor(**inputs)


@_method
@_index_file
@_lengths
@_previous_advice
@_settings(LENGTH, into="length")
@_settings(GROWTH | TREND | CATEGORY3)
def rfb(
    read: Command, settings: dict, length: dict, index_file: str, lengths: str, **inputs: Any
) -> "WorkedAdvice":
    """The ICES rfb rule: the index's trend, the mean length and a biomass safeguard."""
    from flpy.advice.limited.category3 import Rfb
    from flpy.advice.limited.lengths import LengthIndicator

    rule = Rfb(length=LengthIndicator(**length), **settings)
    return rule.advise(index=read(index_file), lengths=read(lengths), **inputs)


@_method
@_index_file
@_previous_advice
@_settings(TREND | CATEGORY3)
def rb(read: Command, settings: dict, index_file: str, **inputs: Any) -> "WorkedAdvice":
    """The ICES rb rule: the index's trend and a biomass safeguard."""
    from flpy.advice.limited.category3 import Rb

    return Rb(**settings).advise(index=read(index_file), **inputs)


@_method
@_index_file
@_lengths
@_previous_advice
@click.option("--reference-year", "years", type=int, multiple=True, help="A year of the target.")
@_settings(LENGTH, into="length")
@_settings(TARGET | CATEGORY3)
def chr_(
    read: Command, settings: dict, length: dict, index_file: str, lengths: str, **inputs: Any
) -> "WorkedAdvice":
    """The ICES chr rule: a constant harvest rate and a biomass safeguard."""
    from flpy.advice.limited.category3 import Chr
    from flpy.advice.limited.lengths import LengthIndicator

    rule = Chr(length=LengthIndicator(**length), reference_years=inputs.pop("years"), **settings)
    return rule.advise(index=read(index_file), lengths=read(lengths), **inputs)


@_method
@click.option("--fmsy", type=float, required=True, help="The harvest rate at MSY, as a share.")
@_settings(NEPHROPS)
@click.option("--weight-years", type=Years(), help="Years of the mean weights.  [default: 3]")
@click.option("--discard-years", type=Years(), help="Years of the discard rate, if they differ.")
@click.option("--previous-advice", type=float, help="In tonnes, to show the change.")
@click.option(
    "--harvest-rate", "harvest_rates", type=float, multiple=True, help="Another option's share."
)
@click.option(
    "--rates", type=click.Choice(["percent", "shares"]), help="How the table gives its rates."
)
def nephrops(read: Command, settings: dict, rates: str | None, **inputs: Any) -> "WorkedAdvice":
    """ICES's Nephrops advice: a harvest rate on a survey's abundance.

    FILE has by year the abundance (millions), the mean weights in landings and in discards (g),
    and the discard rate in numbers or the dead discard rate.
    """
    from flpy.advice.limited.nephrops import Nephrops

    own = given(**{name: inputs.pop(name) for name in ("fmsy", "weight_years", "discard_years")})
    percent = None if rates is None else rates == "percent"
    return Nephrops(**settings, **own).advise(percent=percent, **inputs)
