"""Runs independent jobs on local processes, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from eacc_core.errors import InputError, require

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def run_jobs(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], workers: int = 0, scheduler: str = ""
) -> Iterator[_Result]:
    """Yield the results in the order of the jobs. No `workers` means one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(workers or cores or 1, len(jobs))
    if scheduler:
        yield from _on_dask(work, jobs, scheduler)
    elif workers <= 1:
        yield from map(work, jobs)
    else:
        # Each worker has a core to itself, so more threads would only compete.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            yield from pool.map(work, jobs)
        finally:
            pool.shutdown(cancel_futures=True)


def _on_dask(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], address: str
) -> Iterator[_Result]:
    distributed = require("distributed", "--scheduler", "distributed")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        for future in client.map(work, jobs, pure=False):
            yield future.result()
