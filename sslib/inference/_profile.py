"""Intervals that follow the objective itself, for when it is far from quadratic."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sslib._types import Array
from sslib.inference._search import Floor, descend
from sslib.inference._space import Parameter, Space

Residuals = Callable[[Array], Array]  # weighted, at a point of the unit cube


def profile(residuals: Residuals, best: Array, k: int, points: int) -> list[Floor]:
    """Hold coordinate `k` at `points` places across its range, and minimise over the others.

    Each search starts where its neighbour ended, on a walk outwards from `best`.
    """
    grid, centre = np.linspace(0, 1, points), _held(residuals, best, k, best[k])
    floors = [centre]
    for side in (grid[grid < best[k]][::-1], grid[grid > best[k]]):
        last = centre
        for value in side:
            floors.append(last := _held(residuals, last.point, k, value))
    return sorted(floors, key=lambda floor: floor.point[k])


def profile_intervals(
    weighted: Callable[[Array], Array],
    parameters: Mapping[str, Parameter],
    fixed: Mapping[str, float],
    estimates: pd.Series,
    alpha: float,
    points: int,
) -> pd.DataFrame:
    """Span all values at which the profile is within the critical value of the lowest objective.

    `weighted` maps all the parameters to residuals whose squares add up to a χ² statistic.
    """
    space = Space(parameters, fixed, {})
    best = space.to_cube(estimates.to_dict()).clip(0, 1)

    def residuals(point: Array) -> Array:
        return weighted(space.expand(space.from_cube(point)))

    profiles = [profile(residuals, best, k, points) for k in range(len(best))]
    limit = min(floor.value for each in profiles for floor in each) + stats.chi2.isf(alpha, 1)
    # One parameter's profile can find a narrow valley that another's steps jump over.
    accepted = [floor for each in profiles for floor in each if floor.value <= limit]
    rows, curves = {}, {}
    for k, (name, own) in enumerate(zip(space.free, profiles, strict=True)):
        by_value = {floor.point[k]: floor for floor in own}
        accepted.sort(key=lambda floor: floor.point[k])
        by_value |= {floor.point[k]: floor for floor in (accepted[0], accepted[-1])}
        floors = [by_value[value] for value in sorted(by_value)]
        values = np.array([floor.value for floor in floors])
        curves[name] = {space.from_cube(floor.point)[k]: floor.value for floor in floors}
        inside, ends = np.flatnonzero(values <= limit), []
        for at, beyond in [(inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)]:
            point = floors[at].point.copy()
            if 0 <= beyond < len(floors):
                point[k] = _crossing(residuals, floors[at], floors[beyond], k, limit)
            ends.append(space.from_cube(point)[k])
        open_ends = [inside[0] == 0, inside[-1] == len(floors) - 1]
        rows[name] = [*ends, *open_ends]
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["lower", "upper", "open_below", "open_above"]
    )
    table.attrs["profiles"] = curves
    return table


def _held(residuals: Residuals, point: Array, k: int, value: float) -> Floor:
    def rest(others: Array) -> Array:
        return residuals(np.insert(others, k, value))

    others = np.delete(point, k)
    if not others.size:
        return Floor(np.array([value]), float(np.nan_to_num(np.sum(rest(others) ** 2), nan=np.inf)))
    found = descend(rest, others, 0.005, 3e-3)
    return Floor(np.insert(found.point, k, value), found.value)


def _crossing(residuals: Residuals, inside: Floor, outside: Floor, k: int, limit: float) -> float:
    known = {floor.point[k]: floor.value for floor in (inside, outside)}

    def excess(value: float) -> float:
        height = known[value] if value in known else _held(residuals, inside.point, k, value).value
        return min(height, 1e12) ** 0.5 - limit**0.5  # the root is nearly linear

    return optimize.brentq(excess, *known, xtol=2e-3)
