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
def report(folder: str, years: tuple[int, int] | None, out: str | None) -> None:
    """Write report.html from the results.nc that a run left in DIR."""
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
    click.echo(f"Wrote {target}", err=True)
