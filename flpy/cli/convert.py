"""`flpy convert`: from one format to another."""

import os
from pathlib import Path
from typing import Any

import click

from flpy.checks.errors import FlpyError
from flpy.cli.common.graphs import graphs_options, load_graphs
from flpy.cli.common.table_options import table_options


@click.command()
@click.argument("source", metavar="IN", type=click.Path())
@click.argument("target", metavar="OUT", type=click.Path())
@click.option("--object", "path", metavar="PATH", help="The object to convert, as in `flpy info`.")
@click.option("--wide", is_flag=True, help="Write a table with a row a year, as ICES TAF does.")
@click.option("--summary", is_flag=True, help="Write an assessment's summary table, not its data.")
@table_options
@graphs_options
def convert(
    source: str,
    target: str,
    path: str | None,
    wide: bool,
    summary: bool,
    table: dict[str, Any],
    graphs: dict[str, Any],
) -> None:
    """Convert a file to the format that OUT's extension names.

    \b
    .nc                flpy's netCDF
    .rds .RData .rda   R
    .txt .dat .low     Lowestoft; a stock's data files go beside this index
    .csv .tsv .xlsx    a table
    .xml               ICES's Standard Graphs, from a stock, a fit or a summary table
    folder/            the input files of a SAM assessment

    A warning says what the format cannot hold.
    """
    from flpy.io.formats import for_format, read, write

    if Path(source).exists() and os.path.realpath(source) == os.path.realpath(target):
        raise FlpyError(f"{target} is the file being read. Write to another name.")
    if summary or Path(target).suffix.lower() == ".xml":
        contents = load_graphs(source, path, table, graphs)
    elif graphs:
        raise FlpyError(
            "the options for the Standard Graphs need an OUT that ends in .xml, or --summary"
        )
    else:
        contents = for_format(read(source, path, **table), target, source)
    write(contents, target, wide=wide)
    click.echo(f"Wrote {target}")
