"""What the commands that run simulations share: their options, and the run itself."""

import functools
import logging
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from flpy.checks.errors import FlpyError

if TYPE_CHECKING:
    import xarray as xr

    from flpy.simulation.experiments.experiment import Experiment
    from flpy.simulation.model.study import Study

_CONNECT_SECONDS = 15


class RunOptions(NamedTuple):
    out: str
    iters: int | None
    seed: int | None
    each_iter: bool
    no_report: bool
    workers: int | None
    scheduler: str | None
    drop: tuple[str, ...] = ()
    digits: str | None = None


_COUNT = click.IntRange(min=1)
_OUT = click.option(
    "--out", metavar="DIR", default="flpy-results", show_default=True, help="Where to write."
)
_OPTIONS = (
    click.option("--iters", metavar="N", type=_COUNT, help="The number of iterations."),
    click.option("--seed", metavar="S", type=int, help="Of the random numbers.  [default: 1]"),
    click.option("--each-iter", is_flag=True, help="Also write iterations.csv."),
    click.option("--no-report", is_flag=True, help="Do not write report.html."),
    click.option("--workers", metavar="N", type=_COUNT, help="Start a local Dask cluster."),
    click.option("--scheduler", metavar="ADDRESS", help="Use an existing Dask cluster."),
    click.option(
        "--drop",
        metavar="NAME",
        multiple=True,
        help="Leave a variable by fleet, métier or age out of results.nc.",
    ),
    click.option(
        "--digits",
        type=click.Choice([*"123456", "all"]),
        help="Store those variables to so many significant digits, for a smaller results.nc.",
    ),
)


def run_options(command: Callable[..., Any], out: Any = _OUT) -> Callable[..., Any]:
    """Add the options of a run. They reach the command as one argument, `options`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        options = RunOptions(*map(arguments.pop, RunOptions._fields))
        if options.workers and options.scheduler is not None:
            raise FlpyError("give --workers or --scheduler, not both")
        if options.out is None and options.each_iter:
            raise FlpyError("--each-iter writes a file, so it needs --out")
        if options.out == "":
            raise FlpyError("--out is empty: name a folder")
        with _notice_of_compiling():
            return command(options=options, **arguments)

    for option in reversed((out, *_OPTIONS)):
        option(gather)
    return gather


def optional_run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`run_options` for a command that writes only if it is given --out."""
    text = "Also write the tables, the results and a report to this folder."
    return run_options(command, click.option("--out", metavar="DIR", help=text))


def run_in_memory(experiment: "Experiment", options: RunOptions) -> "xr.Dataset":
    """`Experiment.run` for a command."""
    total = (options.iters or experiment.iters or 1) * len(experiment.studies)
    with client_for(options) as client, progress_of(total) as progress:
        return experiment.run(options.iters, seed=options.seed, client=client, progress=progress)


def run_and_write(
    what: "Study | Experiment",
    options: RunOptions,
    *,
    iters: int | None = None,
    keep: Collection[str] | None = None,
    extras: Mapping[Any, Callable[["xr.Dataset", Path], object]] | None = None,
    client: Any = None,
    logged: bool = False,
) -> "xr.Dataset":
    """`flpy.run_to_folder` for a command. `iters` is the number to run if the user gave none.

    `client` is that of the options, if the command holds it open for longer.
    """
    from flpy.io.results.compressing import Storage
    from flpy.io.results.folder import open_folder
    from flpy.io.results.netcdf import open_results
    from flpy.simulation.experiments.experiment import batch_of
    from flpy.simulation.results.dataset import warn_of_caveats

    extras = {**(extras or {}), **({} if options.no_report else {"report.html": _write_report})}
    digits = None if options.digits in (None, "all") else int(str(options.digits))
    storage = Storage(drop=options.drop, digits=digits)
    try:
        with open_folder(options.out, options.each_iter, extras, storage) as output:
            batch = batch_of(what, options.iters or iters, options.seed, keep)
            total = batch.iters * len(batch.studies)
            cluster = client_for(options) if client is None else nullcontext(client)
            with cluster as client, progress_of(total, logged) as progress:
                resumed = functools.partial(_say_resumed, total)
                output.run(batch, client=client, progress=progress, resumed=resumed)
    except KeyboardInterrupt:
        click.echo("\nInterrupted. The same command resumes the run.", err=True)
        raise SystemExit(130) from None
    results = open_results(Path(options.out, "results.nc"))
    warn_of_caveats(results)
    names = ["results.nc", "summary.csv", *["iterations.csv"] * options.each_iter, *extras]
    click.echo(f"Wrote to {options.out}: {', '.join(map(str, names))}", err=True)
    return results


def _say_resumed(total: int, done: int) -> None:
    click.echo(f"\rResuming: {done:,} of {total:,} iterations are on disk already.", err=True)


def _write_report(results: "xr.Dataset", path: Path) -> None:
    from flpy.report.page.simulation import write_report

    write_report(results, path)


@contextmanager
def progress_of(total: int, logged: bool = False) -> Iterator[Callable[[int], object] | None]:
    """A bar on a terminal. Elsewhere, a `logged` run writes a line for each tenth."""
    done = 0

    def log(count: int) -> None:
        nonlocal done
        if 10 * done // total < 10 * (done := done + count) // total:
            click.echo(f"{done:,} of {total:,} iterations are done.", err=True)

    if not sys.stderr.isatty():
        yield log if logged else None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc="Projecting", unit=" iterations", leave=False) as bar:
        yield bar.update


@contextmanager
def _notice_of_compiling() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):
        given = False

        def on_start(self, _: object) -> None:
            if not self.given:
                self.given = True
                click.echo("Compiling the kernels, to cache them if possible.", err=True)

        def on_end(self, _: object) -> None:
            """numba requires it."""

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def client_for(options: RunOptions) -> Iterator[Any]:
    """The Dask client that the options ask for, or None."""
    if not options.workers and options.scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise FlpyError(
            "--workers and --scheduler need Dask: install flpy with its extra [cluster]"
        ) from None
    with ExitStack() as stack:
        address = options.scheduler
        if options.workers:
            address = stack.enter_context(local_cluster(options.workers))
        else:
            _check_scheduler(str(address))
        with Client(address, set_as_default=False) as client:
            if not client.nthreads():
                click.echo(f"Waiting for workers to join {address}", err=True)
            yield client


def _check_scheduler(address: str) -> None:
    """A client would wait for ever on a port that is open, but not a scheduler's."""
    import asyncio

    from distributed import Security, rpc

    async def ask() -> Any:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as other:
            return await other.identity()

    try:
        kind = asyncio.run(asyncio.wait_for(ask(), _CONNECT_SECONDS))["type"]
    except Exception as error:  # Dask reports a bad address under many names.
        reason = str(error) or f"no answer in {_CONNECT_SECONDS} s"
        raise FlpyError(f"cannot reach a Dask scheduler at {address!r}: {reason}") from error
    if kind != "Scheduler":
        raise FlpyError(f"{address} is a Dask {kind}, not a scheduler")


def local_cluster(workers: int) -> Any:
    """Single-threaded worker processes that only this machine can reach."""
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard, a scheduler serves HTTP, by default on a fixed port.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        memory_limit=0,
        # Ctrl-C reaches the workers too. The command closes them, so that none prints a traceback.
        preload=["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
        silence_logs=logging.CRITICAL,
    )
