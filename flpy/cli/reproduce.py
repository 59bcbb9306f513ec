"""`flpy reproduce`: a paper's published values beside flpy's."""

import click

from flpy.cli.papers.limited import cusum, feedback, show
from flpy.cli.papers.multistock import multistock

out_option = click.option("--out", metavar="DIR", help="Also write the tables to this folder.")


@click.group()
def reproduce() -> None:
    """Recompute a paper's results, and mark those that do not agree."""


reproduce.add_command(multistock)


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
