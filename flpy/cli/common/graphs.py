"""The options that tell the Standard Graphs what a stock does not hold."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from flpy.checks.errors import FlpyError

if TYPE_CHECKING:
    from flpy.advice.sheet.graphs import StandardGraphs

_FACTS = {
    "stock-code": ("StockCode", "ICES's code, such as ple.27.420.  [default: the stock's name]"),
    "assessment-year": ("AssessmentYear", "[default: the year after the last catch]"),
    "contact": ("ContactPerson", "The e-mail address of whoever uploads the file."),
    "category": ("StockCategory", "ICES's category of the stock, such as 1."),
}
_POINTS = ("fmsy", "flower", "fupper", "fpa", "flim", "blim", "bpa", "btrigger")


def graphs_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options. Those given reach the command as `graphs`, for `load_graphs`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        names = [*(name for name, _ in _FACTS.values()), *_POINTS, "harvest_units", "fbar_ages"]
        graphs = {name: x for name in names if (x := arguments.pop(name)) is not None}
        for each in arguments.pop("facts"):
            name, equals, value = each.partition("=")
            if not equals:
                raise click.BadParameter(f"{each!r} is not NAME=VALUE", param_hint="--set")
            graphs.setdefault("facts", {})[name.strip()] = value
        return command(graphs=graphs, **arguments)

    options = [
        *(
            click.option(f"--{flag}", name, metavar="TEXT", help=f"Standard Graphs: {text}")
            for flag, (name, text) in _FACTS.items()
        ),
        *(
            click.option(f"--{x}", type=float, help=f"Standard Graphs: {x.title()}.")
            for x in _POINTS
        ),
        click.option(
            "--set",
            "facts",
            metavar="NAME=VALUE",
            multiple=True,
            help="Standard Graphs: any other field, such as ModelName=SAM. May be repeated.",
        ),
        click.option("--fbar-ages", type=int, nargs=2, help="Standard Graphs: the ages of Fbar."),
        click.option(
            "--harvest-units",
            type=click.Choice(["f", "hr"], case_sensitive=False),
            help="Standard Graphs: say that harvest is F, or a harvest rate.",
        ),
    ]
    for option in reversed(options):
        option(gather)
    return gather


def load_graphs(
    file: str, path: str | None, table: dict[str, Any], given: dict[str, Any]
) -> "StandardGraphs":
    """The Standard Graphs of the stock, fit or summary table in a file."""
    import attrs

    from flpy.advice.refpts.points import ReferencePoints
    from flpy.advice.sheet.fields import INFO, require_field
    from flpy.advice.sheet.graphs import StandardGraphs
    from flpy.core.stock import FLStock
    from flpy.io.assessed import read_assessed

    source, given = read_assessed(file, path, **table), dict(given)
    units, ages = given.pop("harvest_units", None), given.pop("fbar_ages", None)
    if units or ages:
        if not isinstance(source, FLStock):
            raise FlpyError(f"--harvest-units and --fbar-ages change a stock, and {file} is none")
        source = source.with_harvest_units(units) if units else source
        source = attrs.evolve(source, fbar_range=ages or source.fbar_range)
    levels = {name: given.pop(name) for name in _POINTS if name in given}
    facts = {require_field(name, INFO): x for name, x in given.pop("facts", {}).items()}
    points = ReferencePoints(**levels) if levels else None
    return StandardGraphs.from_assessment(source, points, None, **given | facts)
