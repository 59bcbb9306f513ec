"""The options, shared by every command that reads a table, that settle an ambiguous file."""

import functools
from collections.abc import Callable
from typing import Any

import click

_HELP = {
    "sheet": ("NAME", "The workbook's sheet, by name or number."),
    "decimal": ("[.|,]", "The decimal mark, if nothing in the table tells what 1,234 means."),
    "encoding": ("NAME", "The text's code page, such as cp1250, if not UTF or Western European."),
    "delimiter": ("CHAR", "What separates the columns, if it is not found from the content."),
}


def table_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options. Those given reach the command as `table`, keywords for `read_table`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        table = {name: value for name in _HELP if (value := arguments.pop(name)) is not None}
        return command(table=table, **arguments)

    for name, (metavar, text) in reversed(_HELP.items()):
        click.option(f"--{name}", metavar=metavar, help=text)(gather)
    return gather
