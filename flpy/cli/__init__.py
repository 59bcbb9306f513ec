"""The `flpy` command. Each command imports its heavy modules only when it runs."""

import atexit
import errno
import gc
import io
import sys
import warnings
from typing import Any

import click

from flpy import __version__
from flpy.checks.errors import FlpyError, warning_once
from flpy.cli import (
    advise,
    assess,
    convert,
    fcube,
    forecast,
    info,
    mse,
    refpts,
    report,
    reproduce,
    run,
    year,
)


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    """Shows flpy's errors and warnings as plain messages, with no traceback."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # On Windows a pipe or a file gets the ANSI code page, which lacks most of Unicode.
        if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors != "backslashreplace":
            sys.stdout.reconfigure(errors="backslashreplace")
        # Python's last search of the libraries for cycles would take a tenth of a short command.
        atexit.register(gc.freeze)
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), warning_once():
            warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except FlpyError as error:
                raise BadInput(str(error)) from error
            except OSError as error:
                # Windows has this name for a pipe whose reader has gone. click knows the other.
                if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
                    raise BrokenPipeError(errno.EPIPE, error.strerror) from error
                raise


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="flpy")
def main() -> None:
    """The FLR fisheries toolkit for Python."""


main.add_command(advise.advise)
main.add_command(assess.assess)
main.add_command(convert.convert)
main.add_command(fcube.fcube)
main.add_command(forecast.forecast)
main.add_command(info.info)
main.add_command(mse.mse)
main.add_command(refpts.refpts)
main.add_command(report.report)
main.add_command(reproduce.reproduce)
main.add_command(run.run)
main.add_command(run.r_file)
main.add_command(run.r_call)
main.add_command(year.year)
