"""`flpy run`: project a study, or an experiment on it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flpy.checks.errors import FlpyError
from flpy.cli.common.running import RunOptions, run_and_write, run_options

if TYPE_CHECKING:
    import xarray as xr

    from flpy.simulation.experiments.experiment import Experiment
    from flpy.simulation.model.study import Study

_COLUMNS = {
    "ssb": "SSB",
    "fbar": "F",
    "catch": "catch",
    "tac": "TAC",
    "uptake": "quota uptake",
    "risk": "risk SSB < Blim",
}


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path())
@click.option("--until", metavar="YEAR", type=int, help="The last year; the last inputs repeat.")
@click.option("--recruitment-sd", metavar="X", type=float, help="Of recruits, on the log scale.")
@click.option("--catchability-cv", metavar="X", type=float, help="By year, métier and stock.")
@click.option(
    "--intermediate-year",
    is_flag=True,
    default=None,
    help="Fish the first year at the input effort, and keep the second year's TACs.",
)
@click.option("--r-out", metavar="FILE.RData", help="Also write FLBEIA's objects, for R.")
@click.option(
    "--keep",
    multiple=True,
    type=click.Choice(["totals", "fleets", "ages", "metiers"]),
    help="The detail in results.nc: by fleet and stock, age or métier, or totals alone.  "
    "[default: fleets]",
)
@run_options
def run(
    files: tuple[str, ...],
    r_out: str | None,
    keep: tuple[str, ...],
    options: RunOptions,
    **given: Any,
) -> None:
    """Project a mixed fishery under its management.

    The FILEs are R files that together hold the arguments of FLBEIA(); a later file's object
    replaces its namesake. They get no noise unless it is asked for. A .toml FILE describes an
    experiment. With no FILE, a simulated example runs for 1000 noisy iterations.

    If a run is interrupted, the same command resumes it.
    """
    from flpy.io.scenarios import EXAMPLE_ITERS

    what = _read(files, {name: value for name, value in given.items() if value is not None})
    iters = options.iters or (None if files else EXAMPLE_ITERS)
    extras = {} if r_out is None else {Path(r_out).absolute(): _for_r(what, iters, r_out, files)}
    details = [name for name in keep if name != "totals"] if keep else None
    with run_and_write(what, options, iters=iters, keep=details, extras=extras) as results:
        click.echo(_table(results))


def _read(files: tuple[str, ...], settings: dict[str, Any]) -> "Study | Experiment":
    from flpy.examples.fishery import example_study
    from flpy.io.flbeia.reading import read_flbeia
    from flpy.io.scenarios import read_experiment
    from flpy.simulation.model.changes import apply

    scenarios = [x for x in files if Path(x).name.lower().endswith((".toml", ".toml.txt"))]
    if len(scenarios) > 1:
        raise FlpyError(f"give one scenario file, not {' and '.join(scenarios)}")
    if scenarios:
        return read_experiment(*scenarios, *(x for x in files if x not in scenarios), **settings)
    return apply(settings, read_flbeia(*files) if files else example_study())


def _for_r(what: "Study | Experiment", iters: int | None, path: str, files: tuple[str, ...]) -> Any:
    """Check the export now, and give the function that writes it."""
    from flpy.io.flbeia.writing import KEEP, check_export, write_flbeia
    from flpy.simulation.engine.running import count_iterations, prepare, project
    from flpy.simulation.experiments.experiment import Experiment

    if Path(path).resolve() in {Path(file).resolve() for file in files}:
        raise FlpyError(f"{path} is a file being read. Write to another name.")
    if isinstance(what, Experiment):
        if len(what.studies) > 1:
            raise FlpyError(f"--r-out takes one scenario, and this has {len(what.studies)}")
        iters, (what,) = iters or what.iters, what.studies.values()
    plan = prepare(what)
    iterations = range(count_iterations(plan, iters))
    if note := check_export(what, len(iterations), path):
        click.echo(note, err=True)

    def write(results: "xr.Dataset", scratch: Path) -> None:
        # Projected again with R's detail by métier and age, which would swamp results.nc.
        detail = project(plan, iterations, int(results.attrs["seed"]), keep=KEEP)
        write_flbeia(what, detail, scratch)

    return write


def _table(results: "xr.Dataset") -> str:
    from flpy.simulation.results.summary import overview

    formats = {"fbar": "{:.3f}".format, "uptake": "{:.0%}".format, "risk": "{:.1%}".format}
    table = overview(results)
    for name in _COLUMNS:
        table[name] = table[name].map(formats.get(name, _amount), na_action="ignore").fillna("-")
    iters, year = results.sizes["iter"], results["year"].values[-1]
    count = "one iteration" if iters == 1 else f"medians of {iters:,} iterations"
    title = results.attrs["title"].partition("\n")[0]
    body = table.rename(columns=_COLUMNS).reset_index().to_string(index=False)
    return f"{title}{': ' * bool(title)}{year}, {count}\n{body}"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


@click.command("r-file")
def r_file() -> None:
    """Print the path of the R file that lets flpy stand in for FLBEIA().

    In R: source(system2("flpy", "r-file", stdout = TRUE)). Then call flpy_FLBEIA() with the
    arguments of FLBEIA().
    """
    click.echo((Path(__file__).parents[1] / "io" / "flbeia" / "flpy.R").as_posix())


@click.command("r-call", hidden=True)
@click.argument("arguments", type=click.Path(path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
def r_call(arguments: Path, out: Path) -> None:
    """Answer one call of flpy_FLBEIA()."""
    from flpy.io.flbeia.drop_in import answer
    from flpy.io.r.files import write_r

    if out.exists():
        raise FlpyError(f"{out} is there already")
    write_r(answer(arguments), out)
