"""flpy refpts"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from flpy.cli.common.advice import Years, echo_csv, given, load_stock, stock_options

if TYPE_CHECKING:
    from flpy.core.stock import FLStock
    from flpy.recruitment.sr import FLSR

_EQUILIBRIUM_ONLY = ("spr", "price", "vcost", "fcost")
_STOCHASTIC_ONLY = (
    *("fcv", "fphi", "ssbcv", "basis", "max_f", "iters", "seed", "nyears"),
    *("rho", "bio_const", "sel_const", "break_at_blim"),
)
_ICES_ONLY = ("blim_from", "btrigger_from", "fpa_from", "sigma_ssb", "sigma_f")


@click.command()
@stock_options
@click.option(
    "--sr",
    "models",
    metavar="CURVE",
    multiple=True,
    help="The recruitment curve, such as bevholt, ricker, segreg or geomean; without it, points "
    "are per recruit. With --stochastic it may be repeated, and the default is a mixture of the "
    "first three.",
)
@click.option("--stochastic", is_flag=True, help="Use the ICES EqSim method.")
@click.option(
    "--ices",
    is_flag=True,
    help="Derive ICES's whole set of points by EqSim, and state each choice. Implies --stochastic.",
)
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
@click.option("--nyears", type=int, help="Stochastic: the length of a run.  [default: 200]")
@click.option("--rho", type=float, help="Stochastic: recruits' autocorrelation.  [default: fitted]")
@click.option("--bio-const", is_flag=True, help="Stochastic: mean biology.")
@click.option("--sel-const", is_flag=True, help="Stochastic: mean selectivity.")
@click.option("--break-at-blim", is_flag=True, help="Stochastic: fix segreg's.")
@click.option(
    "--blim-from",
    type=click.Choice(["breakpoint", "loss", "loss_is_bpa"]),
    help="ICES, without --blim: segreg's break or the lowest SSB.  [default: breakpoint]",
)
@click.option(
    "--btrigger-from",
    type=click.Choice(["percentile", "bpa"]),
    help="ICES, without --btrigger: SSB's 5th percentile at Fmsy, or Bpa.  [default: percentile]",
)
@click.option(
    "--fpa-from", type=click.Choice(["fp05", "flim"]), help="ICES: Fpa's basis.  [default: fp05]"
)
@click.option("--sigma-ssb", type=float, help="ICES: the error of log SSB.  [default: 0.2]")
@click.option("--sigma-f", type=float, help="ICES: the error of log F.  [default: 0.2]")
def refpts(
    as_csv: bool,
    models: tuple[str, ...],
    stochastic: bool,
    ices: bool,
    rec_years: int | range | None,
    **options: Any,
) -> None:
    """Print the reference points of an assessed stock. Yield is landings."""
    for flag in ("bio_const", "sel_const", "break_at_blim"):
        options[flag] = options[flag] or None
    named, stochastic = given(**options).keys(), stochastic or ices
    for name in named & set(() if ices else _ICES_ONLY):
        raise click.UsageError(f"--{name.replace('_', '-')} needs --ices")
    for name in ("blim", "btrigger"):
        if {name, f"{name}_from"} <= named:
            raise click.UsageError(f"give --{name} or --{name}-from, not both")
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
    from flpy.recruitment.curves.table import CURVES
    from flpy.recruitment.sr import FLSR

    by_case = {name.lower(): name for name in CURVES}
    models = tuple(by_case.get(model.lower(), model) for model in models)
    years = None if rec_years is None else stock.years[window(stock, rec_years, "--rec-years")]
    if stochastic:
        _stochastic(stock, models, years, settings, ices, as_csv)
    else:
        sr = FLSR.from_stock(stock, models[0], years=years).fit() if models else None
        _equilibrium(stock, sr, settings, as_csv)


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
    stock: "FLStock",
    models: tuple[str, ...],
    years: Iterable[int] | None,
    settings: dict[str, Any],
    ices: bool,
    as_csv: bool,
) -> None:
    import numpy as np

    from flpy.advice.eqsim.ices import ices_points
    from flpy.advice.eqsim.stochastic import eqsim
    from flpy.recruitment.sr import FLSR

    if "max_f" in settings:
        settings["fscan"] = np.linspace(0, settings.pop("max_f"), 41)
    if ices:
        settings = {name.removesuffix("_from"): value for name, value in settings.items()}
        result = ices_points(stock, **given(models=models), rec_years=years, **settings)
    else:
        fixed = None
        if settings.pop("break_at_blim", None):
            if "blim" not in settings:
                raise click.UsageError("--break-at-blim needs --blim")
            fixed = {"segreg": {"b": settings["blim"]}}
        iters = settings.get("iters", stock.iters if stock.iters > 1 else None)
        drawn = given(models=models, iters=iters, seed=settings.get("seed"), fixed=fixed)
        result = eqsim(stock, FLSR.from_stock(stock, years=years).bootstrap(**drawn), **settings)
    if not as_csv:
        click.echo(repr(result))
    elif result.choices is not None:
        echo_csv(result.choices, [])
    else:
        notes = result.table["note"].items()
        echo_csv(result.table, [f"{name}: {note}." for name, note in notes if note])
