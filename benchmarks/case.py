"""One comparison, and how it is measured."""

import importlib
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Work = Callable[[], ArrayLike]


@dataclass(frozen=True, kw_only=True)
class Case:
    """Two ways to the same numbers, which must agree to within `tolerance`."""

    work: str
    rival: str
    ours: Work
    baseline: Work
    tolerance: float
    target: float


def speed(name: str) -> list[dict[str, Any]]:
    """Compare one model with its baseline."""
    return [measure(importlib.import_module(f"benchmarks.{name}").build())]


def measure(case: Case) -> dict[str, Any]:
    """Time both sides, once they have been shown to agree."""
    first, ours = clock(case.ours)
    slow, theirs = clock(case.baseline)
    difference = float(np.max(np.abs(np.subtract(ours, theirs))))
    if not difference <= case.tolerance:
        raise RuntimeError(f"The answers differ by {difference:.2g}: {case.work}.")
    seconds = first
    for _ in range(5):  # in turns, so that a busy spell of the machine spoils neither side alone
        seconds = min(seconds, fastest(case.ours))
        slow = min(slow, fastest(case.baseline)) if slow < 15 else slow
    return {
        "ratio": slow / seconds,
        "peak_mb": peak_mb(case.ours),
        "target": case.target,
        "work": case.work,
        "baseline": case.rival,
        "seconds": seconds,
        "baseline_seconds": slow,
        "baseline_peak_mb": peak_mb(case.baseline) if slow < 15 else None,
        "compile_seconds": max(first - seconds, 0.0),
        "difference": difference,
    }


def clock(work: Work) -> tuple[float, ArrayLike]:
    """Return how long the work took, and its answer."""
    began = time.perf_counter()
    answer = work()
    return time.perf_counter() - began, answer


def fastest(work: Work, budget: float = 2.0) -> float:
    """Return the shortest of as many runs as fit into the budget, and at least one."""
    times = [clock(work)[0]]
    while sum(times) < budget:
        times.append(clock(work)[0])
    return min(times)


def peak_mb(work: Work) -> float:
    """Return the most memory that the work allocates at once, beyond its inputs."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
