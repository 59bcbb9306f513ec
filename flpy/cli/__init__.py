"""The `flpy` command. Each command imports its heavy modules only when it runs."""

import importlib
import pkgutil
import warnings
from typing import Any

import click

from flpy import __version__
from flpy.errors import FlpyError


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Shows flpy's errors and warnings as plain messages, with no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except FlpyError as error:
                raise BadInput(str(error)) from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="flpy")
def main() -> None:
    """The FLR fisheries toolkit for Python."""


for _found in pkgutil.iter_modules(__path__):
    _module = importlib.import_module(f"{__name__}.{_found.name}")
    if isinstance(_command := getattr(_module, _found.name, None), click.Command):
        main.add_command(_command)
