"""Seeds, workers and progress for repeated work."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from sslib._utils.checks import check_count
from sslib.errors import SpecificationError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_LOCK, _THREAD = threading.Lock(), threading.local()
_LIMITS: list[Any] = []  # one for each task now running in this process


def spawn_seeds(seed: int, count: int) -> list[int]:
    """Derive independent seeds. The first n are the same whatever `count` is."""
    check_count("seed", seed, least=0)
    children = np.random.SeedSequence(seed).spawn(count)
    return [int(child.generate_state(1, np.uint64)[0] >> np.uint64(1)) for child in children]


def run_all(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    jobs: int,
    label: str,
    threads: bool = False,
    total: int | None = None,
) -> list[Outcome]:
    """Map over tasks in order, showing progress."""
    total = len(tasks) if isinstance(tasks, Sized) else total
    outcomes = progress(as_finished(function, enumerate(tasks), jobs, threads), label, total)
    done = dict(outcomes)
    return [done[k] for k in range(len(done))]


def as_finished(
    function: Callable[[Task], Outcome],
    tasks: Iterable[tuple[int, Task]],
    jobs: int,
    threads: bool = False,
) -> Iterator[tuple[int, Outcome]]:
    """Yield numbered outcomes as they arrive, from whichever backend joblib is set to."""
    if jobs != -1 and not (isinstance(jobs, int) and jobs >= 1):
        raise SpecificationError(f"jobs must be 1 or more, or -1 for every core; got {jobs!r}.")
    if jobs == 1 or getattr(_THREAD, "busy", False):  # the outer work has the cores already
        return (_alone(function, number, task) for number, task in tasks)
    workers = joblib.Parallel(
        jobs, prefer="threads" if threads else None, return_as="generator_unordered"
    )
    return workers(joblib.delayed(_as_worker)(function, number, task) for number, task in tasks)


def _as_worker(function: Callable[[Task], Outcome], number: int, task: Task) -> tuple[int, Outcome]:
    before, _THREAD.busy = getattr(_THREAD, "busy", False), True
    try:
        return _alone(function, number, task)
    finally:
        _THREAD.busy = before


def _alone(function: Callable[[Task], Outcome], number: int, task: Task) -> tuple[int, Outcome]:
    with one_blas_thread():
        return number, function(task)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep linear algebra on one thread, so that workers neither fight nor round differently."""
    with _LOCK:
        _LIMITS.append(None if _LIMITS else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _LOCK:
            if (limit := _LIMITS.pop()) is not None:
                limit.restore_original_limits()


_controller = cache(ThreadpoolController)


def progress(items: Iterable[Task], label: str, total: int | None = None) -> Iterable[Task]:
    """Show a bar after three seconds, unless SSLIB_PROGRESS is 0."""
    hidden = os.environ.get("SSLIB_PROGRESS") == "0" or bool(_LIMITS)  # the outer task has a bar
    return tqdm(items, label, total=total, delay=3, leave=False, disable=hidden)
