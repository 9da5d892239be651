"""One comparison, and how it is measured."""

import importlib
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sslib._utils.parallel import one_blas_thread

Work = Callable[[], ArrayLike]


@dataclass(frozen=True, kw_only=True)
class Case:
    """Several ways to the same numbers, which must agree to within `tolerance`.

    The `baseline` is what a skilled user would write first. `tuned` is
    the best that we could make of that by changing its method too.
    """

    work: str
    rival: str
    ours: Work
    baseline: Work
    tolerance: float
    tuned: Work | None = None


def speed(name: str) -> list[dict[str, Any]]:
    """Compare one model with its baseline."""
    return [measure(importlib.import_module(f"benchmarks.{name}").build())]


def measure(case: Case) -> dict[str, Any]:
    """Time every side, once they have been shown to agree."""
    sides = {"ours": case.ours, "baseline": case.baseline}
    sides |= {"tuned": case.tuned} if case.tuned else {}
    first = {name: clock(work) for name, work in sides.items()}
    difference = max(np.abs(np.subtract(x, first["ours"][1])).max() for _, x in first.values())
    if not all(np.isfinite(x).all() for _, x in first.values()) or difference > case.tolerance:
        raise RuntimeError(f"The answers differ by {difference:.2g}: {case.work}.")
    times = {name: [seconds] for name, (seconds, _) in first.items()}
    for turn in range(4):  # in turns, so that a busy spell of the machine spoils no side alone
        for name, work in sides.items():
            if turn == 0 or sum(times[name][1:]) < 2:
                # Linear algebra is sometimes quicker on one thread, so rivals try that too.
                alone = name != "ours" and turn % 2 == 0
                times[name].append(fastest(one_blas_thread()(work) if alone else work))
    best = {name: min(each) for name, each in times.items()}
    return {
        "ratio": best["baseline"] / best["ours"],
        "tuned_ratio": best["tuned"] / best["ours"] if case.tuned else None,
        "seconds": best["ours"],
        "baseline_seconds": best["baseline"],
        "peak_mb": peak_mb(case.ours),
        "work": case.work,
        "baseline": case.rival,
        "difference": float(difference),
    }


def clock(work: Work) -> tuple[float, ArrayLike]:
    """Return how long the work took, and its answer."""
    began = time.perf_counter()
    answer = work()
    return time.perf_counter() - began, answer


def fastest(work: Work, budget: float = 0.25) -> float:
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
