"""Running a study: checks first, and then blocks of iterations in threads."""

import math
import os
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral

import numpy as np
import xarray as xr

from flpy.checks.errors import FlpyError, unknown, warning_once
from flpy.checks.memory import check_memory
from flpy.kernels.draws import Draws
from flpy.simulation.engine.loop import Projection
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import Plan, pack
from flpy.simulation.results.dataset import to_dataset, warn_of_caveats
from flpy.simulation.results.recorder import Recorder, Store
from flpy.simulation.results.variables import DETAILS

#: The catches (métier x age x iteration) of a stock in one step from which a thread pays. With
#: fewer, threads lose more in handing over Python's lock than they gain in the kernels.
_WORTH_A_THREAD = 300_000
#: The bytes of past years that a block may hold, if it has more than 1000 iterations.
_BLOCK_BYTES = 100e6
#: The iterations of a block whose assessments are refitted: seconds of work, to show or to lose.
_REFITTED_BLOCK = 50


@warning_once()
def run(
    study: Study,
    iters: int | None = None,
    *,
    seed: int = 1,
    keep: Collection[str] = ("fleets",),
    threads: int | None = None,
    block_size: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> xr.Dataset:
    """Project a study.

    Parameters
    ----------
    study : Study
        What to project. All its problems are listed before the run starts.
    iters : int, optional
        The number of iterations. By default, as many as the study's inputs have.
    seed : int, optional
        Iteration i's random numbers depend on this and on i alone.
    keep : sequence of {"fleets", "ages", "metiers", "accounts", "errors"}, optional
        What to keep besides the totals by stock and by fleet: each fleet's catch and quota of each
        stock, numbers at age, each métier's effort, money and catch at age, the parts of the costs
        for `flpy.fleet_accounts`, and the errors at age of a
        refitted assessment, which `flpy.short_cut` needs.
    threads, block_size : int, optional
        How the iterations are split. They change the speed and never the results. By default a run
        uses all cores if it is large enough to gain by that.
    progress : callable, optional
        It is called with the number of iterations in each block that ends.

    Returns
    -------
    xarray.Dataset
        SSB, F, catch, TAC, effort and the rest, by year, stock or fleet, and iteration. Each
        variable has its units and meaning as attributes.

    Examples
    --------
    >>> import flpy
    >>> results = flpy.run(flpy.example_study().until(2020), iters=20)
    >>> dict(results.ssb.sizes)
    {'year': 3, 'stock': 3, 'iter': 20}
    """
    plan = prepare(study)
    iterations = range(count_iterations(plan, iters))
    results = project(
        plan, iterations, seed, keep=keep, threads=threads, block_size=block_size, progress=progress
    )
    warn_of_caveats(results)
    return results


def prepare(study: Study, earlier: Plan | None = None) -> Plan:
    """Check a study, and try its user's own steps up to the first advice of each."""
    plan = pack(study, earlier)
    if not plan.thread_safe:
        procedures = [x.procedure for x in study.stocks.values() if x.procedure]
        years = plan.projected
        firsts = [next((y for y in years if x.advises_in(y)), years[0]) for x in procedures]
        trial = range(2)
        record = Recorder(Store(plan, trial, ()), trial)
        Projection(plan, Draws(0, trial), record).run(min(max(firsts, default=0) + 1, years[-1]))
    return plan


def count_iterations(plan: Plan, iters: int | None) -> int:
    """How many iterations to run. Inputs that differ by iteration are never recycled."""
    if iters is None:
        return plan.iters
    check_count(iters, "iters")
    if 1 < plan.iters < iters:
        raise FlpyError(f"the study's inputs have {plan.iters} iterations, too few for {iters}")
    return int(iters)


def check_count(value: object, name: str) -> None:
    if value is not None and not (isinstance(value, Integral) and int(value) >= 1):
        raise FlpyError(f"{name} must be a whole number from 1 up, not {value!r}")


def project(
    plan: Plan,
    iterations: range,
    seed: int,
    *,
    keep: Collection[str] = ("fleets",),
    threads: int | None = None,
    block_size: int | None = None,
    progress: Callable[[int], object] | None = None,
) -> xr.Dataset:
    """The results of some iterations, counted from 0, of a prepared study."""
    keep = (keep,) if isinstance(keep, str) else keep
    for name in set(keep) - set(DETAILS):
        raise FlpyError(unknown("detail to keep", name, DETAILS))
    check_count(threads, "threads")
    check_count(block_size, "block_size")
    _keep_freed_memory()
    store = Store(plan, iterations, keep)
    check_memory(store.bytes_per_iteration() * (iterations.stop - iterations.start))
    threads = (threads or useful_threads(plan, len(iterations))) if plan.thread_safe else 1
    size = block_size or even_size(len(iterations), largest_block(plan), threads)
    blocks = [iterations[start : start + size] for start in range(0, len(iterations), size)]

    def run_block(block: range) -> int:
        Projection(plan, Draws(seed, block), Recorder(store, block)).run(plan.years[-1])
        return len(block)

    pool = ThreadPoolExecutor(threads)
    try:
        for done in (pool.map if min(threads, len(blocks)) > 1 else map)(run_block, blocks):
            if progress is not None:
                progress(done)
    finally:
        pool.shutdown(cancel_futures=True)
    return to_dataset(store, seed)


def largest_block(plan: Plan) -> int:
    """The most iterations to project at once. Larger blocks spend less time in Python."""
    if plan.refits:
        return _REFITTED_BLOCK
    held = 80 * sum(stock.ages for stock in plan.stocks) * len(plan.projected)
    return int(np.clip(_BLOCK_BYTES / held, 1000, 2500))


def useful_threads(plan: Plan, iters: int, runs: int = 1) -> int:
    """The cores that so many runs of `iters` iterations can keep busy in kernels."""
    if plan.refits:
        return min(cores(), iters * runs) if plan.thread_safe else 1
    catches = np.mean([stock.catches.fished[-1, 0].sum() for stock in plan.stocks])
    if catches * min(iters, largest_block(plan)) < _WORTH_A_THREAD:
        return 1
    return min(cores(), int(catches * iters * runs / _WORTH_A_THREAD))


def even_size(iters: int, largest: int, threads: int) -> int:
    """The size of equal blocks that give each thread the same number."""
    return math.ceil(iters / (threads * math.ceil(iters / largest / threads)))


def _keep_freed_memory() -> None:
    """Spare each step the page faults of memory that the last one gave back to the system.

    glibc keeps up to twice the largest block under 32 MiB that was freed: see mallopt(3).
    """
    np.empty(31 * 2**20, dtype=np.uint8)


def cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
