"""Minimise a sum of squares that is a step function of its arguments and has many valleys."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sslib._parallel import Batched
from sslib._types import Array

Vector = Array
Residuals = Callable[[Vector], Vector]

# Lengths are shares of the search range.
JUMP, SAME_VALLEY = 0.12, 0.03
FINALISTS = 3


class Floor(NamedTuple):
    """A local minimum in the unit cube."""

    point: Vector
    value: float


def search(
    residuals: Residuals,
    rough: Residuals | None,
    size: int,
    jumps: int,
    seed: int,
    exact: bool,
    first_step: Residuals | None = None,
) -> Floor:
    """Anneal on `rough`, a cheap version of `residuals`, then compare the best valleys in full.

    Given a `first_step`, with other weights, anneal on that and descend from its best minima.
    If `residuals` is `exact` it has no steps to get stuck on, and `polish` can do the rest.
    """
    cheap = rough or residuals
    floors = sorted(_anneal(first_step or cheap, size, jumps, seed), key=lambda floor: floor.value)
    finalists = floors[:1]
    for floor in floors[1:]:
        new = all(np.abs(floor.point - other.point).max() > SAME_VALLEY for other in finalists)
        if new and len(finalists) < FINALISTS and floor.value < 2 * floors[0].value:
            finalists.append(floor)
    if first_step is not None:
        finalists = [descend(cheap, floor.point, 0.015, 1e-2) for floor in finalists]
    if rough is not None:
        finalists = [_corrected(residuals, rough, f.point, 0 if exact else 2) for f in finalists]
    return min(finalists, key=lambda floor: floor.value)


def _corrected(residuals: Residuals, rough: Residuals, point: Vector, rounds: int) -> Floor:
    """Descend on `rough` plus its error at the latest point, while that helps in full."""
    full = _finite(residuals(point))
    for _ in range(rounds):
        error = full - _finite(rough(point))
        new = descend(partial(_plus, rough, error), point, 0.015, 1e-2).point
        there = _finite(residuals(new))
        if not there @ there < full @ full:
            break
        point, full = new, there
    return Floor(point, float(full @ full))


def _plus(residuals: Residuals, error: Vector, point: Vector) -> Vector:
    return residuals(point) + error


def polish(residuals: Residuals, floors: list[Floor]) -> list[Floor]:
    """Finish the floors, lowest first. Those that are close together share their slopes."""
    ends: list[Floor] = []
    known: list[tuple[Vector, Array]] = []
    for floor in sorted(floors, key=lambda floor: floor.value):
        hopeless = bool(ends) and floor.value > 2 * ends[0].value + 50
        ends.append(
            floor if hopeless else descend(residuals, floor.point, 0.003, 1e-5, True, known)
        )
    return ends


def shake(residuals: Residuals, floor: Floor, reach: Vector, seed: int) -> Floor:
    """Descend again from two points about twice `reach` from a floor, and keep the lowest."""
    jump = 2 * reach * np.random.default_rng(seed).standard_normal(len(reach))
    points = np.clip([floor.point + jump, floor.point - jump], 0, 1)
    ends = [descend(residuals, point, 0.003, 1e-3, central=True) for point in points]
    return min([floor, *ends], key=lambda end: end.value)


def search_from(residuals: Residuals, start: Vector, seed: int) -> Floor:
    """Slide into the nearest valley. Coordinates that are NaN take the best of some draws."""
    unknown = np.isnan(start)
    draws = np.random.default_rng(seed).random((1 + 15 * unknown.sum(), len(start)))
    point = _ranked(residuals, np.where(unknown, draws, start))[0]
    for width in (0.015, 0.01):
        point = descend(residuals, point, width, 1e-2).point
    return descend(residuals, point, 0.003, 1e-5, central=True)


def _anneal(residuals: Residuals, size: int, jumps: int, seed: int) -> list[Floor]:
    """Jump at random, slide downhill, and accept a worse floor with a chance that cools to zero.

    Comparing floors (Wales and Doye 1997) finds narrow valleys that plain annealing steps over.
    """
    rng = np.random.default_rng(seed)
    # Some candidates lie on the walls, where a badly specified model often has its minimum.
    candidates = np.clip(rng.uniform(-0.1, 1.1, ((10 + jumps) * size, size)), 0.001, 0.999)
    floors: list[Floor] = []
    for point in _ranked(residuals, candidates)[: 1 + jumps // 6]:
        floors.append(_slide(residuals, point, floors))
    current, fell_back = min(floors, key=lambda floor: floor.value), False
    for temperature in np.linspace(0.3, 0.01, jumps):
        reach = 2 * JUMP if fell_back else JUMP  # a wide valley takes a longer jump to leave
        landing = np.abs(current.point + reach * rng.standard_normal(size))
        landing = np.clip(1 - np.abs(1 - landing), 0, 1)  # reflected off the walls
        floors.append(_slide(residuals, landing, floors))
        fell_back = any(floor is floors[-1] for floor in floors[:-1])
        # A ratio, because the objective spans five orders of magnitude.
        if floors[-1].value < current.value * np.exp(temperature * rng.exponential()):
            current = floors[-1]
    return floors


class _SeenError(Exception):
    """A descent has come close to the floor that this carries."""


def _slide(residuals: Residuals, point: Vector, floors: list[Floor]) -> Floor:
    """Descend, but stop on reaching a valley whose floor is known."""
    seen = np.array([floor.point for floor in floors]).reshape(-1, len(point))

    def watch(u: Vector, value: float) -> None:
        for k in np.flatnonzero(np.abs(seen - u).max(axis=1) < SAME_VALLEY):
            if floors[k].value < value:
                raise _SeenError(floors[k])

    try:
        return descend(residuals, point, 0.015, 1e-2, watch=watch)
    except _SeenError as stop:
        return stop.args[0]


def _finite(values: Vector) -> Vector:
    return np.where(np.abs(values) < 1e50, values, 1e50)


def _each(residuals: Residuals, points: Array) -> Array:
    if isinstance(residuals, Batched):
        return _finite(residuals.many(points))
    return _finite(np.array([*map(residuals, points)]))


def _ranked(residuals: Residuals, points: Array) -> Array:
    return points[np.argsort(np.sum(_each(residuals, points) ** 2, axis=1), kind="stable")]


def descend(
    residuals: Residuals,
    point: Vector,
    width: float,
    tolerance: float,
    central: bool = False,
    shared: list[tuple[Vector, Array]] | None = None,
    watch: Callable[[Vector, float], None] | None = None,
) -> Floor:
    """Gauss–Newton, with differences wide enough to see the slope through the steps.

    Slopes are borrowed from any close point in `shared`, and the last ones are added to it.
    `watch` sees each point that is reached, and its value.
    """
    known: dict[bytes, Vector] = {}

    def at(u: Vector) -> Vector:
        if (key := u.tobytes()) not in known:
            known[key] = _finite(residuals(u))
        return known[key]

    def slopes(u: Vector) -> Vector:
        if watch:
            watch(u, float(at(u) @ at(u)))
        for other, borrowed in shared or []:
            if np.abs(u - other).max() < 3 * width:
                return borrowed
        steps, back = width * np.eye(len(u)), central | (u > 1 - width)
        high, low = np.minimum(u + steps, 1.0), np.maximum(u - steps * back, 0.0)
        found = _each(residuals, np.concatenate([high, low[back]]))
        below = np.tile(at(u), (len(u), 1))
        below[back] = found[len(u) :]
        return _damped((found[: len(u)] - below).T / (high - low).diagonal())

    def padded(u: Vector) -> Vector:
        return np.concatenate([at(u), np.zeros(len(u))])

    with np.errstate(all="ignore"):  # SciPy's step on a flat surface divides by zero
        found = optimize.least_squares(
            padded, point, slopes, bounds=(0, 1), ftol=tolerance, xtol=tolerance / 5, max_nfev=15
        )
    if shared is not None:
        shared.append((found.x, found.jac))
    return Floor(found.x, 2 * found.cost)


def _damped(jacobian: Array) -> Array:
    """Add Marquardt's damping, as one more row for each parameter, whose residual is zero.

    Without it a singular Jacobian lets rounding error choose the step, and a search then takes
    another path on another processor.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    flat = norms <= 1e-9 * norms.max()
    return np.vstack([jacobian * ~flat, np.diag(np.where(flat, norms.max(), 1e-3 * norms))])
