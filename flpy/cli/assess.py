"""flpy assess"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flpy.cli.models import CONFIG, SPICT, STOCK_OPTIONS, XSA, CommandModel

if TYPE_CHECKING:
    import pandas as pd


def _fit_sam(*paths: str, config: str | None = None, optimum: Any = "sam", **stock: Any) -> Any:
    from flpy.assessment.sam.config import SamConfig
    from flpy.assessment.sam.model import sam
    from flpy.io.sam.inputs import read_sam_inputs
    from flpy.io.tuning_data import read_stock_and_indices

    if len(paths) == 2:
        settings = SamConfig.read(config) if config else SamConfig()
        if "fbar_ages" in stock:
            settings = settings.replace(fbarRange=stock["fbar_ages"])
        return sam(*read_stock_and_indices(paths[0], paths[1], **stock), settings, optimum=optimum)
    wanted = stock.pop("object", None)
    for name in stock:
        raise click.UsageError(
            f"--{name.replace('_', '-')} changes a STOCK that is given with its INDICES. "
            "A FOLDER or a saved fit has its own configuration"
        )
    return sam(*read_sam_inputs(paths[0], wanted, config=config), optimum=optimum)


def _sam_table(fit: Any) -> "pd.DataFrame":
    table = fit.summary()
    table = table.reindex(range(len(table) + 1)).astype({"year": "Int64"})
    table.loc[len(table) - 1, ["quantity", "estimate"]] = "objective", fit.objective
    return table


_SAM_OPTIONS = {
    "config": CONFIG,
    **STOCK_OPTIONS,
    "optimum": click.option(
        "--optimum",
        type=click.Choice(["sam", "lowest"]),
        help="SAM: of several minima, the one that R reaches or the lowest.  [default: sam]",
    ),
}
MODELS = {
    "sam": CommandModel([("FOLDER",), ("STOCK", "INDICES")], _SAM_OPTIONS, _fit_sam, _sam_table),
    "spict": SPICT,
    "xsa": XSA,
}


def _model_options(command: Any) -> Any:
    options = {name: each for model in MODELS.values() for name, each in model.options.items()}
    for option in reversed(options.values()):
        command = option(command)
    return command


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True))
@click.option("--model", type=click.Choice(list(MODELS)), default="sam", show_default=True)
@_model_options
@click.option("--csv", "as_csv", is_flag=True, help="Print the estimates as CSV.")
@click.option(
    "--out",
    metavar="DIR",
    help="Check the fit, and write report.html and fit.nc there. A name in .html gets the report.",
)
@click.option(
    "--peels",
    type=click.IntRange(0),
    default=5,
    show_default=True,
    help="The retrospective runs of the report.",
)
def assess(
    paths: tuple[str, ...], model: str, as_csv: bool, out: str | None, peels: int, **options: Any
) -> None:
    """Fit a stock assessment.

    SAM takes a folder with its .dat files, and with model.cfg and weights.csv if it has them. It
    also takes an R file with a fit of stockassessment or FLSAM, and fits that again.

    SAM and XSA take a STOCK file and an INDICES file, such as a Lowestoft index and its tuning
    file. SPiCT takes a TABLE of year, catch and indices.
    """
    chosen = MODELS[model]
    given = {name: x for name, x in options.items() if x is not None and x is not False and x != ()}
    if len(paths) not in map(len, chosen.inputs):
        ways = ", or ".join(map(" and ".join, chosen.inputs))
        raise click.UsageError(f"--model {model} takes {ways}")
    if foreign := [name for name in given if name not in chosen.options]:
        raise click.UsageError(f"--{foreign[0].replace('_', '-')} is no option of --model {model}")
    fit = chosen.fit(*paths, **given)
    if as_csv:
        click.echo(chosen.table(fit).to_csv(index=False, lineterminator="\n"), nl=False)
    else:
        click.echo(chosen.text(fit))
    if out is not None:
        click.echo(f"Wrote {_write(fit, Path(out), peels)}", err=True)


def _write(fit: Any, out: Path, peels: int) -> Path:
    from flpy.io.outputs import write_outputs
    from flpy.report.page.assessment import write_assessment_report

    if out.suffix.lower() not in (".html", ".htm"):
        write_outputs(out, {"fit.nc": fit})
        out /= "report.html"
    return write_assessment_report(fit, out, peels=peels)
