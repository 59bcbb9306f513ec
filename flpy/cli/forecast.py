"""flpy forecast"""

from typing import Any

import click

from flpy.cli.common.advice import Years, echo_csv, given, load_assessed, stock_options

_POINTS = ("fmsy", "flower", "fupper", "fpa", "flim", "blim", "bpa", "btrigger")


@click.command()
@stock_options
@click.option("--fmsy", type=float, help="Adds the MSY approach.")
@click.option("--flower", type=float, help="The lower end of the MSY range.")
@click.option("--fupper", type=float, help="The upper end of the MSY range.")
@click.option("--fpa", type=float, help="Adds F = Fpa.")
@click.option("--flim", type=float, help="Adds F = Flim.")
@click.option("--blim", type=float, help="The MSY approach keeps SSB at or above this.")
@click.option("--bpa", type=float, help="Adds SSB reaching Bpa.")
@click.option("--btrigger", type=float, help="Below this SSB the MSY approach lowers F.")
@click.option("--f", type=float, multiple=True, help="Any other Fbar. May be repeated.")
@click.option("--tac", type=float, help="The intermediate year's TAC, as catch.")
@click.option("--tac-change-percent", type=float, multiple=True, help="May be repeated.")
@click.option("--previous-advice", type=float, help="The catch advised for the intermediate year.")
@click.option("--intermediate-f", type=float, help="[default: the last Fbar]")
@click.option("--intermediate-catch", type=float, help="A catch instead of an F in that year.")
@click.option("--rec", type=float, multiple=True, help="Recruits: once, or for each of 3 years.")
@click.option("--rec-years", type=Years(), help="Years of the geometric mean.  [default: all]")
@click.option("--bio-years", type=Years(), help="Years of weights, maturity and M.  [default: 3]")
@click.option("--sel-years", type=Years(), help="Years of selectivity and discards.  [default: 3]")
@click.option("--max-f", type=float, help="The highest Fbar to solve for.  [default: 4]")
@click.option("--year", type=int, help="The advice year.  [default: two after the last data]")
@click.option(
    "--assume",
    nargs=2,
    multiple=True,
    metavar="SLOT FILE",
    help="A table by age and year of the forecast's own stock_wt, catch_wt, landings_wt, "
    "discards_wt, mat, m, harvest or share landed. May be repeated.",
)
@click.option("--zero-below-blim", is_flag=True, help="Advise no catch whenever SSB is below Blim.")
@click.option("--iters", type=int, help="SAM: the number of draws.  [default: 1000]")
@click.option("--seed", type=int, help="SAM: the seed of the draws.  [default: 0]")
@click.option("--deterministic", is_flag=True, default=None, help="SAM: leave out all noise.")
@click.option(
    "--process-noise-f/--no-process-noise-f",
    default=None,
    help="SAM: whether F at age goes on with its random walk.  [default: it does]",
)
@click.option("--config", type=click.Path(exists=True), help="SAM: a configuration to fit with.")
@click.option("--refit", is_flag=True, help="SAM: fit an R file's fit again, to draw from it.")
def forecast(as_csv: bool, **settings: Any) -> None:
    """Print the catch-options table of an assessed stock, a saved fit or a SAM folder.

    Catches are for the advice year, two years after the last data, and SSB for the year after.

    A fit of SAM is forecast with its uncertainty, and by SAM's defaults: recruits drawn from the
    last 10 years, the biology of the last 5, and a selectivity that goes on with its walk.
    """
    from flpy.advice.forecast.options import catch_options
    from flpy.advice.refpts.points import ReferencePoints
    from flpy.core.arrays.quant import FLQuant
    from flpy.io.formats import read
    from flpy.io.objects import pick

    points = ReferencePoints(**{name: settings.pop(name) for name in _POINTS})
    stock = load_assessed(settings)
    settings["assume"] = {
        slot: pick(read(file), None, FLQuant, source=file) for slot, file in settings["assume"]
    }
    options = catch_options(stock, points, **given(**settings))
    if as_csv:
        echo_csv(options.table, [f"{basis}: {note}." for basis, note in options.notes.items()])
    else:
        click.echo(repr(options))
