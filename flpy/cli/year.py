"""flpy year"""

import gc
from pathlib import Path

import click


@click.command()
@click.argument("plan", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--out", metavar="DIR", help="Where to write.  [default: PLAN's name, with -advice]")
@click.option("--check", is_flag=True, help="Only read the plan and its data, and report faults.")
def year(plan: Path, out: str | None, check: bool) -> None:
    """Do a stock's whole year of advice: fit, check, forecast and write everything.

    PLAN is a TOML file that names the data, the model, the reference points and the forecast's
    assumptions. A rerun gives the same files. For a folder of SAM's files, it may be as short as:

    \b
        [data]
        sam = "cod"
        [points]
        fmsy = 0.31
        blim = 107_000
        btrigger = 150_000
    """
    from flpy.io.garbage import collection_paused

    with collection_paused():  # Searching the libraries for cycles would take a tenth of the time.
        from flpy.io.year.plan import read_plan

        if check:
            click.echo(f"{plan} is in order, and reads {len(read_plan(plan).inputs) - 1} files.")
            return
        from flpy.report.year import run_year

        done = run_year(plan, out)
        gc.freeze()  # Or they would be searched now, and again on the way out.
    click.echo(repr(done))
