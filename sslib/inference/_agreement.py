"""The checks behind `converged` for a simulated objective, which has no gradient to test."""

import numpy as np
from numpy.typing import NDArray

from sslib._checks import listing
from sslib._types import Array
from sslib.inference._space import Space


def identification_problems(
    space: Space, errors: Array, unidentified: NDArray[np.bool_]
) -> list[str]:
    """Name the parameters that the moments say nothing, or next to nothing, about."""
    names, problems = np.array(space.free), []
    if unidentified.any():
        problems.append(
            f"Not identified: {listing(names[unidentified])}. The moments do not respond, or "
            "respond only to a combination. Fix or tie a parameter, or add moments."
        )
    if (vague := errors > space.upper - space.lower).any():
        problems.append(
            f"Barely identified: {listing(names[vague])}. The standard error is wider than the "
            "whole search range."
        )
    return problems


def bound_problems(
    space: Space, point: Array, errors: Array, unidentified: NDArray[np.bool_]
) -> list[str]:
    """Name the estimates on a face of the unit cube, or too near one for the data to tell."""
    free, bounds = space.from_cube(point), np.where(point < 0.5, space.lower, space.upper)
    known = errors <= space.upper - space.lower  # wider ones are reported as barely identified
    on, near = np.minimum(point, 1 - point) < 1e-3, known & (abs(free - bounds) < errors / 4)
    return [
        f"{name} is {'at' if on[k] else 'within a quarter of a standard error of'} its bound of "
        f"{bounds[k]:g}, where standard errors do not apply. Fix it there, or widen the bounds."
        for k, name in enumerate(space.free)
        if (on[k] or near[k]) and not unidentified[k]
    ]


def unconfirmed(space: Space, points: Array, errors: Array) -> list[str]:
    """Name the parameters on which the nearest other start misses the best, which comes first."""
    distance = _distances(space, points, errors)
    return list(np.array(space.free)[distance[distance.max(axis=1).argmin()] > 1])


def start_problems(space: Space, points: Array, objectives: Array, errors: Array) -> list[str]:
    """Compare the other starts with the best. Objectives are on a χ² scale."""
    if names := unconfirmed(space, points, errors):
        return [
            f"No other start came within one standard error of the best on {listing(names)}. "
            "Use more starts, jumps or simulated panels."
        ]
    as_good = objectives[1:] < objectives[0] + 3.84  # not rejected at 5%
    if (rivals := (_distances(space, points, errors)[as_good] > 4).any(axis=0)).any():
        names = list(np.array(space.free)[rivals])
        return [f"Another start fits as well at quite different values of {listing(names)}."]
    return []


def _distances(space: Space, points: Array, errors: Array) -> Array:
    # The floor is the search's own precision, which matters only for near-exact moments.
    scale = np.maximum(errors, 1e-4 * (space.upper - space.lower))
    return np.nan_to_num(np.abs(points[1:] - points[0]) / scale)
