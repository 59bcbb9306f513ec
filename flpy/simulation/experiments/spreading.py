"""Spreading blocks of (scenario, iterations) over threads, or over a Dask cluster."""

import itertools
import threading
import warnings
from collections.abc import Collection, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import nullcontext
from typing import Any, NamedTuple

import attrs
import xarray as xr

from flpy.checks.errors import FlpyError
from flpy.simulation.engine.running import project
from flpy.simulation.model.study import Study
from flpy.simulation.plan.plan import Plan, pack

#: Held while a user's own steps run, unless they say that they are thread-safe.
_ALONE = threading.Lock()


class Block(NamedTuple):
    #: The scenario's position, and some of its iterations, both counted from 0.
    scenario: int
    iterations: range


class Packer:
    """Packs a study where and when it is first needed. Only the study travels to a worker."""

    def __init__(self, study: Study, plan: Plan | None = None) -> None:
        # A worker needs to know that a study is FLBEIA's, but not the objects as they were read.
        self._study, self._plan = attrs.evolve(study, flbeia=study.flbeia and {}), plan
        self._lock = threading.Lock()

    def __reduce__(self) -> Any:
        return Packer, (self._study,)

    def project(self, iterations: range, seed: int, keep: Collection[str]) -> xr.Dataset:
        with self._lock:
            plan = self._plan = self._plan or pack(self._study)
        with nullcontext() if plan.thread_safe else _ALONE:
            return project(plan, iterations, seed, keep=keep, threads=1)


#: Each scenario's study, with the blocks of it that are to be run.
Work = Iterable[tuple[Packer, list[Block]]]
Finished = Generator[tuple[Block, xr.Dataset], None, None]


def on_threads(work: Work, seed: int, keep: Collection[str], threads: int) -> Finished:
    """The blocks as they end. Few run ahead of the reader, so memory stays bounded."""
    pool = ThreadPoolExecutor(threads)
    started = (
        (pool.submit(packer.project, block.iterations, seed, keep), block)
        for packer, blocks in work
        for block in blocks
    )
    try:
        running = dict(itertools.islice(started, threads))
        while running:
            future = wait(running, return_when=FIRST_COMPLETED).done.pop()
            running.update(itertools.islice(started, 1))
            yield running.pop(future), future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def cluster_threads(client: Any) -> int:
    """How many blocks a cluster can run at once. One, while it waits for its first worker."""
    return max(1, sum(client.nthreads().values()))


def on_cluster(work: Work, seed: int, keep: Collection[str], client: Any) -> Finished:
    """As `on_threads`. Dask runs the blocks of a lost worker again on another."""
    from distributed import KilledWorker, as_completed
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    started = _submitted(work, seed, keep, client)
    running: dict[Any, Block] = {}
    ending = as_completed(loop=client.loop)

    def top_up() -> None:
        room = max(0, cluster_threads(client) + 1 - len(running))
        for future, block in itertools.islice(started, room):
            running[future] = block
            ending.add(future)

    try:
        top_up()
        for future in ending:
            results, block = future.result(), running.pop(future)
            future.release()
            top_up()
            yield block, results
    except KilledWorker as error:
        raise FlpyError("the workers keep dying on one block: do they lack memory?") from error
    except (CancelledError, CommClosedError, ClosedClientError) as error:
        raise FlpyError(f"the connection to the cluster was lost: {error}") from error
    except ImportError as error:
        raise FlpyError(f"the cluster lacks a module that this run needs: {error}") from error
    finally:
        for future in running:
            future.release()


def _submitted(
    work: Work, seed: int, keep: Collection[str], client: Any
) -> Iterator[tuple[Any, Block]]:
    for packer, blocks in work:
        # A task, because what `scatter` sends is lost with its worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            sent = client.submit(_itself, packer, pure=False)
        for block in blocks:
            yield (
                client.submit(Packer.project, sent, block.iterations, seed, keep, pure=False),
                block,
            )


def _itself(packer: Packer) -> Packer:
    return packer
