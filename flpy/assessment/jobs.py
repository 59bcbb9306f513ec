"""Running several refits side by side, with a progress bar."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

from tqdm import tqdm

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_jobs(work: Callable[[Job], Result], jobs: Iterable[Job], title: str) -> list[Result]:
    """`work` done for each job, in the jobs' order, with a thread for each core.

    Kernels release the GIL, so threads serve. On a terminal a bar shows after a second.
    """
    jobs = list(jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = ThreadPoolExecutor(cores)
    try:
        futures = [pool.submit(work, job) for job in jobs]
        with tqdm(total=len(jobs), desc=title, leave=False, delay=1, disable=None) as bar:
            for future in as_completed(futures):
                future.result()
                bar.update()
        return [future.result() for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)
