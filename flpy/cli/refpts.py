"""flpy refpts"""

from typing import TYPE_CHECKING, Any

import click

from flpy.cli._advice import Years, echo_csv, given, load_stock, stock_options

if TYPE_CHECKING:
    from flpy.core.stock import FLStock
    from flpy.recruitment.sr import FLSR

_EQUILIBRIUM_ONLY = ("spr", "price", "vcost", "fcost")
_STOCHASTIC_ONLY = ("fcv", "fphi", "ssbcv", "basis", "max_f", "iters", "seed")


@click.command()
@stock_options
@click.option(
    "--sr",
    "models",
    type=click.Choice(["bevholt", "ricker", "segreg", "geomean"], case_sensitive=False),
    multiple=True,
    help="The recruitment curve; without it, points are per recruit. With --stochastic it may be "
    "repeated, and the default is a mixture of the first three.",
)
@click.option("--stochastic", is_flag=True, help="Use the ICES EqSim method.")
@click.option("--blim", type=float, help="Gives Flim, and with --stochastic Fp05 and the caps.")
@click.option("--btrigger", type=float, help="The SSB below which the advice rule lowers F.")
@click.option("--rec-years", type=Years(), help="Years of recruitment to fit.  [default: all]")
@click.option("--bio-years", type=Years(), help="Years of biology.  [default: 3; stochastic 10]")
@click.option(
    "--sel-years", type=Years(), help="Years of selectivity.  [default: 3; stochastic 10]"
)
@click.option("--spr", type=float, multiple=True, help="Percent of unfished SPR.  [default: 30]")
@click.option("--price", type=float, help="Price of landings; with --vcost it gives mey.")
@click.option("--vcost", type=float, help="Cost of one unit of Fbar.")
@click.option("--fcost", type=float, help="Fixed cost.")
@click.option("--fcv", type=float, help="Stochastic: advice error.  [default: 0.212]")
@click.option("--fphi", type=float, help="Stochastic: its autocorrelation.  [default: 0.423]")
@click.option("--ssbcv", type=float, help="Stochastic: error in SSB.  [default: 0]")
@click.option("--basis", type=click.Choice(["landings", "catch"]), help="Stochastic: the yield.")
@click.option("--max-f", type=float, help="Stochastic: scan 41 even steps up to this F.")
@click.option("--iters", type=int, help="Stochastic: iterations.  [default: 1000]")
@click.option("--seed", type=int, help="Stochastic: the seed.  [default: 0]")
def refpts(
    as_csv: bool,
    models: tuple[str, ...],
    stochastic: bool,
    rec_years: int | range | None,
    **options: Any,
) -> None:
    """Print the reference points of an assessed stock. Yield is landings."""
    named = given(**options).keys()
    for name in named & set(_EQUILIBRIUM_ONLY if stochastic else _STOCHASTIC_ONLY):
        word = "cannot go with" if stochastic else "needs"
        raise click.UsageError(f"--{name.replace('_', '-')} {word} --stochastic")
    if len(models) > 1 and not stochastic:
        raise click.UsageError("a mixture of several --sr needs --stochastic")
    if not (models or stochastic) and (rec_years or named & {"price", "vcost"}):
        raise click.UsageError("--rec-years, --price and --vcost need a recruitment curve, --sr")
    stock = load_stock(options)
    settings = given(**options)

    from flpy.core.annual import window
    from flpy.recruitment.sr import FLSR

    sr = None
    if models or stochastic:
        years = None if rec_years is None else stock.years[window(stock, rec_years, "--rec-years")]
        sr = FLSR.from_stock(stock, *models[:1], years=years)
    if sr is not None and stochastic:
        _stochastic(stock, sr, models, settings, as_csv)
    else:
        _equilibrium(stock, sr and sr.fit(), settings, as_csv)


def _equilibrium(
    stock: "FLStock", sr: "FLSR | None", settings: dict[str, Any], as_csv: bool
) -> None:
    from flpy.advice.refpts.brp import FLBRP
    from flpy.advice.refpts.points import ReferencePoints

    levels = ReferencePoints(**{name: settings.pop(name, None) for name in ("blim", "btrigger")})
    brp = FLBRP.from_stock(stock, sr, **settings)
    notes = []
    if levels.given() and sr is None:
        notes.append("--blim and --btrigger are not used: per recruit, SSB has no scale.")
    elif levels.given():
        brp = brp.brp(**given(spr=settings.get("spr")), ssb=levels.given())
    if as_csv:
        echo_csv(brp.table(), [*brp.notes, *notes])
    else:
        curve = repr(sr) if sr else "Per recruit, so msy is only fmax; --sr fits recruitment."
        click.echo("\n".join([curve, "", repr(brp), *notes]))


def _stochastic(
    stock: "FLStock", sr: "FLSR", models: tuple[str, ...], settings: dict[str, Any], as_csv: bool
) -> None:
    import numpy as np

    from flpy.advice.eqsim.stochastic import eqsim

    if "max_f" in settings:
        settings["fscan"] = np.linspace(0, settings.pop("max_f"), 41)
    iters = settings.get("iters", stock.iters if stock.iters > 1 else None)
    mixture = sr.bootstrap(**given(models=models, iters=iters, seed=settings.get("seed")))
    result = eqsim(stock, mixture, **settings)
    if as_csv:
        notes = result.table["note"].items()
        echo_csv(result.table, [f"{name}: {note}." for name, note in notes if note])
    else:
        click.echo(repr(result))
