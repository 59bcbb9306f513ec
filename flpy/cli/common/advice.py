"""What the single-stock commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    import pandas as pd

    from flpy.assessment.sam.fit import SamFit
    from flpy.core.stock import FLStock


class Years(click.ParamType):
    """A count of last years, such as 3, or a span, such as 2010-2019."""

    name = "N|FIRST-LAST"

    def convert(self, value: Any, param: Any, ctx: Any) -> int | range:
        if found := re.fullmatch(r"(\d{1,4})(?:[-:](\d{1,4}))?", str(value).strip()):
            first, last = found.groups()
            if last is None and int(first) < 1000:
                return int(first)
            if years := range(int(first), int(last or first) + 1):
                return years
        self.fail(f"{value!r} is neither a count of years, such as 3, nor a span: 2010-2019")


def stock_options(command: Callable[..., None]) -> Callable[..., None]:
    """The file, the stock in it, and --csv."""
    for add in (
        click.option("--csv", "as_csv", is_flag=True, help="Print CSV at full precision."),
        click.option("--object", "path", metavar="PATH", help="The stock, if there are several."),
        click.option("--fbar-ages", type=int, nargs=2, help="First and last age of Fbar."),
        click.option("--plusgroup", is_flag=True, help="Take the oldest age as a plus group."),
        click.option(
            "--harvest-units",
            type=click.Choice(["f", "hr"], case_sensitive=False),
            help="Say that harvest is F, or a harvest rate, where the file does not.",
        ),
        click.option("--simplify", is_flag=True, help="Join units, seasons and areas."),
        click.option("--last-year", type=int, help="Leave out the years after this."),
        click.argument("file", type=click.Path(path_type=Path)),
    ):
        command = add(command)
    return command


def load_assessed(options: dict[str, Any]) -> "FLStock | SamFit":
    """As `load_stock`, but a saved fit of SAM stays one, and SAM's inputs are fitted."""
    from flpy.checks.errors import FlpyError
    from flpy.io.formats import read

    file, config, refit = options["file"], options.pop("config"), options.pop("refit")
    refit = refit or config or (file.is_dir() and (file / "survey.dat").exists())
    contents = None if refit else read(file)
    if not refit and type(contents).__name__ != "SamFit":
        return load_stock(options, contents)
    _, path = options.pop("file"), options.pop("path")
    options["harvest_units"] = options["harvest_units"] == "hr"  # SAM's harvest is F already.
    for name in ("fbar_ages", "plusgroup", "harvest_units", "simplify", "last_year"):
        if options.pop(name):
            raise FlpyError(
                f"--{name.replace('_', '-')} changes a stock, and a fit of SAM has its own "
                "configuration. For an earlier advice year, give --year"
            )
    from flpy.assessment.sam.model import sam
    from flpy.io.sam.inputs import read_sam_inputs

    return contents or sam(*read_sam_inputs(file, path, config=config))


def load_stock(options: dict[str, Any], contents: Any = None) -> "FLStock":
    """Take the file and the options about its stock out of `options`, and read the stock."""
    import attrs

    from flpy.core.annual import check_stock
    from flpy.core.arrays.labels import positions
    from flpy.core.stock import FLStock
    from flpy.io.formats import read
    from flpy.io.objects import outermost, parts, pick

    names = ("file", "path", "fbar_ages", "plusgroup", "last_year")
    file, path, fbar_ages, plusgroup, last_year = map(options.pop, names)
    contents = read(file) if contents is None else contents
    if hasattr(contents, "retrospective"):  # A saved fit.
        contents = contents.stock
    # The stock's own name is enough where only one has it.
    named = [full for full, _ in outermost(contents, FLStock) if full.endswith(f"/{path}")]
    own = path in parts(contents) or len(named) != 1
    stock = pick(contents, path if own else named[0], FLStock, source=str(file))
    if units := options.pop("harvest_units"):
        stock = stock.with_harvest_units(units)
    if last_year is not None:
        positions("year", tuple(stock.years.tolist()), last_year)
        stock = stock.window(end=last_year)
    stock = attrs.evolve(
        stock.simplify() if options.pop("simplify") else stock,
        fbar_range=fbar_ages or stock.fbar_range,
        plusgroup=stock.ages[-1] if plusgroup else stock.plusgroup,
    )
    check_stock(stock)
    return stock


def given(**settings: Any) -> dict[str, Any]:
    """The settings that the user gave, so that the others keep the library's defaults."""
    return {name: value for name, value in settings.items() if value not in (None, ())}


def echo_csv(table: "pd.DataFrame", notes: list[str]) -> None:
    click.echo(table.to_csv(lineterminator="\n"), nl=False)
    for note in notes:
        click.echo(f"Note: {note}", err=True)
