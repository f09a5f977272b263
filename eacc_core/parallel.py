"""Runs independent jobs on local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from eacc_core.errors import InputError, require

_Result = TypeVar("_Result")


def run_jobs(
    jobs: Sequence[Callable[[], _Result]],
    progress: Callable[[float], None],
    workers: int = 0,
    scheduler: str = "",
) -> list[_Result]:
    """Return the results in the order of the jobs. No `workers` means one for each core.

    `progress` is told how many jobs are done.
    """
    results = []
    for result in _on_dask(jobs, scheduler) if scheduler else _on_processes(jobs, workers):
        results.append(result)
        progress(len(results))
    return results


def _call(job: Callable[[], _Result]) -> _Result:
    return job()


def _on_processes(jobs: Sequence[Callable[[], _Result]], workers: int) -> Iterator[_Result]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or cores or 1, len(jobs))
    if workers <= 1:
        yield from map(_call, jobs)
    else:
        # Each worker has a core to itself, so more threads would only compete.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            yield from pool.map(_call, jobs)
        finally:
            pool.shutdown(cancel_futures=True)


def _on_dask(jobs: Sequence[Callable[[], _Result]], address: str) -> Iterator[_Result]:
    distributed = require("distributed", "--scheduler", "distributed")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        for future in client.map(_call, jobs, pure=False):
            yield future.result()
