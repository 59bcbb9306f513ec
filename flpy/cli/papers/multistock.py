"""`flpy reproduce multistock`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flpy.cli.common.running import RunOptions, run_and_write, run_options

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_SIMULATED = (
    "The paper's data are not public. This is a SIMULATED fishery of the paper's size, so its "
    "numbers are not the paper's."
)


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1, type=click.Path())
@run_options
def multistock(files: tuple[str, ...], options: RunOptions) -> None:
    """The multi-stock rule's 32 scenarios, and which of the paper's findings hold.

    The FILEs are R files that together hold the arguments of FLBEIA(), with Fmsy, its range, Blim
    and Btrigger for two stocks or more. With no FILE, a simulated fishery stands in. There are
    1000 iterations unless the FILEs have their own. results.nc holds the values by fleet to three
    digits unless you give --digits all. The tables and the report are made before that rounding.

    If a run is interrupted, the same command resumes it.
    """
    from flpy.examples.fishery import example_study
    from flpy.io.flbeia.reading import read_flbeia
    from flpy.io.tables import write_table
    from flpy.papers.catalogue import citation
    from flpy.papers.multistock.design import multistock_experiment
    from flpy.papers.multistock.findings import multistock_findings
    from flpy.simulation.results.summary import to_frame
    from flpy.text import plural

    study = read_flbeia(*files) if files else example_study("paper")
    seed = 1 if options.seed is None else options.seed
    experiment = multistock_experiment(study, options.iters, seed=seed)
    click.echo(textwrap.fill(citation("multistock"), 100))
    if not files:
        click.echo(f"\n{textwrap.fill(_SIMULATED, 100)}")
    single = multistock_experiment(study, seed=seed, single_fleet=True).run()
    found = []

    def write_findings(results: "xr.Dataset", path: Path) -> None:
        found.append(multistock_findings(results, single_fleet=single))
        write_table(found[0], path)

    extras = {
        "findings.csv": write_findings,
        "indicators.csv": lambda results, path: write_table(_indicators(results), path),
        "single_fleet.csv": lambda _, path: write_table(to_frame(single), path),
    }
    options = options._replace(digits=options.digits or "3")
    with run_and_write(experiment, options, extras=extras) as results:
        iters = results.sizes["iter"]
        sizes = f"{results.sizes['scenario']} scenarios of {plural(iters, 'iteration')}"
        click.echo(f"\n{results.attrs['title']}: {sizes}\n\n{_text(found[0])}")


def _indicators(results: "xr.Dataset") -> "pd.DataFrame":
    """Over all years, and in the last, which is the paper's year for the use of quotas."""
    import pandas as pd

    from flpy.simulation.results.indicators import table

    return pd.concat([table(results), table(results, int(results["year"][-1]))]).drop_duplicates()


def _text(findings: "pd.DataFrame") -> str:
    import pandas as pd

    lines = []
    for row in findings.to_dict("records"):
        value = "no value" if pd.isna(row["value"]) else f"{row['value']:.3g}"
        error = f" (error {row['mc_error']:.2g})" if row["mc_error"] > 0 else ""
        lines.append(f"{row['verdict']:<14} {row['finding']} [{row['section']}]")
        lines.append(f"{'':<16} {row['test']}: {value}{error} for {row['case']}")
    counts = ", ".join(f"{name}: {n}" for name, n in findings["verdict"].value_counts().items())
    note = "Each value is that of the case that decides, with its Monte Carlo standard error."
    return "\n".join([*lines, "", f"Of {len(findings)} findings, {counts}.", note])
