"""flpy report"""

from pathlib import Path

import click

from flpy.checks.errors import FlpyError


@click.command()
@click.argument("folder", metavar="DIR")
@click.option(
    "--years",
    type=(int, int),
    metavar="FIRST LAST",
    help="The period that the verdict and the indicators cover.  [default: all years]",
)
@click.option("--out", metavar="FILE", help="Where to write.  [default: DIR/report.html]")
@click.option("--previous", metavar="FILE", help="Last year's Standard Graphs, to compare with.")
def report(
    folder: str, years: tuple[int, int] | None, out: str | None, previous: str | None
) -> None:
    """Write report.html from the results.nc that a run left in DIR.

    Given a Standard Graphs file (.xml) for DIR, write its advice sheet beside it instead.
    """
    if Path(folder).suffix.lower() == ".xml":
        if years:
            raise FlpyError("--years is for the results of a run. An advice sheet shows all years")
        target = _advice_sheet(folder, out, previous)
    elif previous:
        raise FlpyError(f"--previous is for a Standard Graphs file (.xml), and {folder} is none")
    else:
        target = _run_report(folder, years, out)
    click.echo(f"Wrote {target}", err=True)


def _advice_sheet(file: str, out: str | None, previous: str | None) -> Path:
    from flpy.cli.common.graphs import load_graphs
    from flpy.report.page.sheet import write_advice_sheet

    graphs = load_graphs(file, None, {}, {})
    before = load_graphs(previous, None, {}, {}) if previous else None
    return write_advice_sheet(graphs, out or Path(file).with_suffix(".html"), previous=before)


def _run_report(folder: str, years: tuple[int, int] | None, out: str | None) -> Path:
    from flpy.io.results.netcdf import is_results, read_results
    from flpy.report.page.simulation import write_report

    source = Path(folder) if Path(folder).is_file() else Path(folder, "results.nc")
    if not source.is_file():
        raise FlpyError(f"there is no results.nc in {folder}: name the folder that a run wrote")
    if not is_results(source):
        raise FlpyError(f"{source} does not hold the results of a run")
    target = source.with_name("report.html") if out is None else Path(out)
    with read_results(source) as results:
        write_report(results, target, years)
    return target
