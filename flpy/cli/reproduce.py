"""`flpy reproduce`: a paper's published values beside flpy's."""

from typing import TYPE_CHECKING

import click

from flpy.cli._limited import cusum, feedback
from flpy.cli._multistock import multistock

if TYPE_CHECKING:
    from flpy.papers.comparison import Comparison

out_option = click.option("--out", metavar="DIR", help="Also write the tables to this folder.")


@click.group()
def reproduce() -> None:
    """Recompute a paper's results, and mark those that do not agree."""


reproduce.add_command(multistock)


def show(comparison: "Comparison", out: str | None) -> None:
    """Print a comparison, and write its tables if there is a folder for them."""
    click.echo(comparison)
    if out is not None:
        for path in comparison.write(out):
            click.echo(f"Wrote {path}", err=True)


@reproduce.command()
@out_option
def blitar(out: str | None) -> None:
    """Schaefer, Fox and the feedback rule on the scads of Blitar."""
    from flpy.papers.east_java import reproduce_blitar

    show(reproduce_blitar(), out)


@reproduce.command()
@out_option
def brondong(out: str | None) -> None:
    """The feedback rule on the demersal fish of Brondong."""
    from flpy.papers.east_java import reproduce_brondong

    show(reproduce_brondong(), out)


reproduce.add_command(feedback)
reproduce.add_command(cusum)
