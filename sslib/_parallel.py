"""Seeds, workers and progress for repeated work."""

import os
from collections.abc import Callable, Iterable, Sized
from contextlib import nullcontext
from typing import TypeVar

import joblib
import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from sslib._checks import check_count
from sslib.errors import SpecificationError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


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
    if jobs != -1 and not (isinstance(jobs, int) and jobs >= 1):
        raise SpecificationError(f"jobs must be 1 or more, or -1 for every core; got {jobs!r}.")
    workers = joblib.Parallel(jobs, prefer="threads" if threads else None, return_as="generator")
    # Threads that each called a many-threaded BLAS would fight over the cores.
    with threadpool_limits(1, "blas") if threads else nullcontext():
        outcomes = workers(joblib.delayed(function)(task) for task in tasks)
        return list(progress(outcomes, label, len(tasks) if isinstance(tasks, Sized) else total))


def progress(items: Iterable[Task], label: str, total: int | None = None) -> Iterable[Task]:
    """Show a bar after three seconds, unless SSLIB_PROGRESS is 0."""
    hidden = os.environ.get("SSLIB_PROGRESS") == "0"
    return tqdm(items, label, total=total, delay=3, leave=False, disable=hidden)
