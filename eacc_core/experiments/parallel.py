"""Runs independent jobs on local processes, or on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from eacc_core.errors import InputError, require

_Result = TypeVar("_Result")
#: Runs jobs, and yields their results in order.
Runner = Callable[[Sequence[Callable[[], Any]]], Iterator[Any]]


def run_jobs(
    jobs: Sequence[Callable[[], _Result]],
    progress: Callable[[float], None],
    workers: int = 0,
    scheduler: str = "",
) -> list[_Result]:
    """Return the results in the order of the jobs. `progress` is told how many are done."""
    results = []
    with runner(min(workers or _cores(), len(jobs)), scheduler) as run:
        for result in run(jobs):
            results.append(result)
            progress(len(results))
    return results


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _call(job: Callable[[], _Result]) -> _Result:
    return job()


@contextlib.contextmanager
def runner(workers: int = 0, scheduler: str = "") -> Iterator[Runner]:
    """Yield a runner whose workers last for several rounds of jobs.

    `workers` of 0 means one for each core. `scheduler` is the address of a Dask cluster.
    """
    workers = workers or _cores()
    if scheduler:
        with _dask_client(scheduler) as client:
            yield lambda jobs: (one.result() for one in client.map(_call, jobs, pure=False))
    elif workers == 1:
        yield functools.partial(map, _call)
    else:
        # Each worker has a core to itself, so more threads would only compete.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        try:
            yield functools.partial(pool.map, _call)
        finally:
            pool.shutdown(cancel_futures=True)


def _dask_client(address: str) -> Any:
    distributed = require("distributed", "--scheduler", "distributed")
    try:
        return distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
