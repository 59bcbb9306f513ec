"""`flpy mse`: evaluate a harvest rule, with the assessment refitted in every simulated year."""

from pathlib import Path
from typing import Any

import click

from flpy.cli.common.running import RunOptions, run_options


@click.command()
@click.argument("source", metavar="FOLDER|FILE.toml", type=click.Path(exists=True, path_type=Path))
@click.option("--ftarget", metavar="F", type=float, help="The rule's Fbar at or above Btrigger.")
@click.option("--btrigger", metavar="B", type=float, help="The SSB below which F is lowered.")
@click.option("--blim", metavar="B", type=float, help="The SSB that risk is measured against.")
@click.option("--years", metavar="N", type=int, help="The years of advice.  [default: 20]")
@click.option(
    "--recruitment-years",
    metavar="FIRST LAST",
    type=(int, int),
    help="Fit the recruitment curve to these years.  [default: all]",
)
@click.option("--tac", metavar="C", type=float, help="The catch of the year after the last data.")
@click.option("--tac-change", metavar="X", type=float, help="Its limit above Btrigger, as 0.2.")
@click.option("--banking", is_flag=True, help="Bank and borrow 10% of the TAC in turn.")
@click.option("--tune", metavar="RISK", type=float, help="Also tune Ftarget to a risk, as 0.05.")
@run_options
def mse(
    source: Path,
    tac_change: float | None,
    banking: bool,
    tune: float | None,
    options: RunOptions,
    **given: Any,
) -> None:
    """Evaluate a harvest rule, with SAM refitted in every simulated year.

    FOLDER holds a SAM assessment, as for `flpy assess`, and needs --ftarget, --btrigger and --blim
    in the unit of its SSB. A TOML file can also set the operating model, several stocks, another
    assessment model, a grid of rules and a tuning. Options override the file.

    There are 1000 iterations unless --iters says otherwise. If a run is interrupted, the same
    command resumes it.
    """
    from flpy.cli.common.evaluating import evaluate
    from flpy.io.mse import read_evaluation

    given |= {
        "iters": options.iters,
        "seed": options.seed,
        "rule": None if tac_change is None else {"tac_change": tac_change},
        "banking": {} if banking else None,
        "tune": None if tune is None else {"risk": tune},
    }
    asked = read_evaluation(source, {key: x for key, x in given.items() if x is not None})
    click.echo(evaluate(asked, options))
