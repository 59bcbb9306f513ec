"""`flpy reproduce feedback` and `flpy reproduce cusum`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from flpy.cli.common.running import RunOptions, optional_run_options, run_and_write, run_in_memory

if TYPE_CHECKING:
    import xarray as xr

    from flpy.papers.comparison import Comparison
    from flpy.simulation.experiments.experiment import Experiment


def show(comparison: "Comparison", out: str | None) -> None:
    """Print a comparison, and write its tables if there is a folder for them."""
    click.echo(comparison)
    if out is not None:
        for path in comparison.write(out):
            click.echo(f"Wrote {path}", err=True)


def _reproduce(
    experiment: "Experiment", compare: Callable[["xr.Dataset"], "Comparison"], options: RunOptions
) -> None:
    run = run_and_write if options.out else run_in_memory
    with run(experiment, options) as results:
        show(compare(results), options.out)


@click.command()
@optional_run_options
def feedback(options: RunOptions) -> None:
    """The feedback rule on three species: Table 3, from 1000 runs a cell."""
    from flpy.papers.feedback import feedback_experiment, reproduce_feedback

    _reproduce(feedback_experiment(), reproduce_feedback, options)


@click.command()
@optional_run_options
def cusum(options: RunOptions) -> None:
    """The SS-CUSUM rule: its worked table, its equilibria, and 33 runs of 1000 replicates."""
    from flpy.papers.cusum import reproduce_cusum
    from flpy.papers.cusum_design import cusum_experiment

    _reproduce(cusum_experiment(), reproduce_cusum, options)
