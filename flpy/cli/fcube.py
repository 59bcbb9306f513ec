"""flpy fcube"""

from pathlib import Path
from typing import Any

import click

from flpy.cli.common.advice import Years
from flpy.cli.common.table_options import table_options

_FILE = click.Path(exists=True, path_type=Path)


def _pairs(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """Options such as cod=300. A scenario without a label is its own."""
    pairs = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not equals and option.name != "scenarios":
            raise click.BadParameter(f"write it as {option.metavar}, not as {text!r}")
        pairs[key] = value if equals else key
    return pairs


@click.command()
@click.argument("stocks", nargs=-1, type=_FILE)
@click.option("--catch", required=True, type=_FILE, help="Landings, discards and price by fleet.")
@click.option("--effort", required=True, type=_FILE, help="Effort by fleet, métier and year.")
@click.option("--targets", required=True, type=_FILE, help="Each stock's target F, or its advice.")
@click.option("--catchability", type=_FILE, help="Your own Fbar per unit of effort, by métier.")
@click.option(
    "--scenario",
    "scenarios",
    multiple=True,
    callback=_pairs,
    metavar="[LABEL=]NAME",
    help="max, min, sq, val, range, STOCK or STOCK@F. Repeat it for several.  [default: all]",
)
@click.option(
    "--advice", multiple=True, callback=_pairs, metavar="STOCK=CATCH", help="An advised catch."
)
@click.option("--year", type=int, help="The advice year.  [default: two after the tables end]")
@click.option("--average", type=Years(), help="The years of shares and catchability.  [default: 3]")
@click.option("--status-quo", type=Years(), help="The years of status-quo effort.  [default: 1]")
@click.option("--drop-faults", is_flag=True, help="Drop negative prices and catch without effort.")
@click.option("--object", "objects", multiple=True, metavar="PATH", help="The stocks in a file.")
@click.option(
    "--harvest-units",
    type=click.Choice(["f", "hr"], case_sensitive=False),
    help="Say that harvest is F, or a harvest rate, where a file does not.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    callback=_pairs,
    metavar="ROLE=HEADING",
    help="A column of the catch or effort table that has no usual name.",
)
@table_options
@click.option("--name", help="The report's title.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the results as CSV.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Write report.html and the tables as CSV there. A name in .html gets the report alone.",
)
def fcube(
    stocks: tuple[Path, ...],
    objects: tuple[str, ...],
    harvest_units: str | None,
    table: dict[str, Any],
    as_csv: bool,
    out: Path | None,
    **options: Any,
) -> None:
    """Give mixed-fisheries advice from tables of catch and effort.

    STOCKS are files of assessed stocks. Each fleet gets its share of each stock's target F, and
    the scenarios differ in where the fleets stop.
    """
    from flpy.io.conditioning import fcube_by_f, read_fleet_table

    for name in ("catch", "effort", "targets", "catchability"):
        if options[name] is not None:
            options[name] = read_fleet_table(options[name], options["columns"], **table)
    try:
        options["advice"] = {stock: float(catch) for stock, catch in options["advice"].items()}
    except ValueError as error:
        raise click.BadParameter(f"a catch is a number: {error}", param_hint="--advice") from None
    options["scenarios"] = options["scenarios"] or None
    options = {name: value for name, value in options.items() if value is not None}
    result = fcube_by_f(_read_stocks(stocks, objects, harvest_units), **options)
    if as_csv:
        click.echo(result.table.join(result.overshoot).to_csv(lineterminator="\n"), nl=False)
    else:
        click.echo(result)
    if out is not None:
        click.echo(f"Wrote {_write(result, out)}", err=True)


def _read_stocks(files: tuple[Path, ...], objects: tuple[str, ...], units: str | None) -> Any:
    """The stocks by their files and their paths within them."""
    from flpy.checks.errors import FlpyError, unknown
    from flpy.core.arrays.units import is_stated
    from flpy.core.stock import FLStock
    from flpy.io.formats import read
    from flpy.io.objects import outermost

    found, paths = {}, list[str]()
    for file in files:
        if not (own := dict(outermost(read(file), FLStock))):
            raise FlpyError(f"{file} holds no FLStock")
        paths += own
        for path, stock in own.items():
            if units and not is_stated(stock.harvest.units):
                stock = stock.with_harvest_units(units)
            if not objects or any(f"{path}/".startswith(f"{x}/") for x in objects):
                found[f"{file.with_suffix('').as_posix()}/{path}".rstrip("/")] = stock
    for wanted in objects:
        if not any(f"{path}/".startswith(f"{wanted}/") for path in paths):
            raise FlpyError(unknown("object", wanted, paths))
    return found


def _write(result: Any, out: Path) -> Path:
    from flpy.io.outputs import write_outputs
    from flpy.report.page.mixed import fcube_tables, write_fcube_report

    if out.suffix.lower() not in (".html", ".htm"):
        write_outputs(out, {f"{name}.csv": own for name, own in fcube_tables(result).items()})
        out /= "report.html"
    return write_fcube_report(result, out)
