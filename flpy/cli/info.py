"""`flpy info`: what a file holds."""

import textwrap
from typing import Any

import click

from flpy.checks.errors import FlpyError
from flpy.cli.common.table_options import table_options


@click.command()
@click.argument("file", type=click.Path())
@click.option("--csv", is_flag=True, help="Print a row for each array: its extent, gaps and sum.")
@table_options
def info(file: str, csv: bool, table: dict[str, Any]) -> None:
    """Say what a file holds.

    FILE is an R file, a SAM fit or folder, a Lowestoft file, a table, ICES's Standard Graphs or
    flpy's netCDF.
    """
    from flpy.io.inventory import take_inventory
    from flpy.io.tables.writing import csv_chunks

    inventory = take_inventory(file, **table)
    if csv and inventory.dataset is not None:
        raise FlpyError(f"--csv lists FLR arrays, and {file} holds a Dataset. Leave --csv out.")
    if csv:
        click.echo("".join(csv_chunks(inventory.to_frame())), nl=False)
        return
    click.echo(f"{file}: {inventory.format}")
    for line in inventory.lines():
        click.echo(textwrap.fill(line, 100, subsequent_indent="    ", break_on_hyphens=False))
