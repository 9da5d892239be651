"""Search a box for the least sum of squares, amid steps and many local minima."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sslib._utils.checks import Array, check_choice, check_number
from sslib._utils.parallel import one_blas_thread
from sslib.errors import SpecificationError
from sslib.inference._params import Ranges, read_within


@dataclass(frozen=True)
class Parameter:
    """The range in which to search for one parameter.

    Parameters
    ----------
    lower, upper : float
        The bounds.
    log : bool, default False
        Search on a log scale, for a positive parameter whose order of magnitude is unknown.
    scale : float, optional
        The Jacobian's steps are 0.1% to 5% of this. By default they are shares of the estimate.
    """

    lower: float
    upper: float
    log: bool = False
    scale: float | None = None


def with_bounds(
    defaults: Mapping[str, Parameter], bounds: Ranges, fixed: Mapping[str, float], domains: Ranges
) -> dict[str, Parameter]:
    """Apply a user's bounds, which like the fixed values must lie where the model is defined."""
    read_within(fixed, domains, optional=domains)
    parameters = dict(defaults)
    for name, limits in bounds.items():
        if np.shape(limits) != (2,):
            raise SpecificationError(f"The bounds of {name} must be a pair: (lower, upper).")
        for limit in limits:
            read_within({name: limit}, domains, optional=domains)
        parameters[name] = replace(parameters[name], lower=limits[0], upper=limits[1])
    return parameters


class Space:
    """Maps the unit cube to the free parameters, and those to all of them."""

    def __init__(
        self,
        parameters: Mapping[str, Parameter],
        fixed: Mapping[str, float],
        tied: Mapping[str, str],
    ) -> None:
        _check(parameters, fixed, tied)
        self.names = list(parameters)
        self.free = [name for name in parameters if name not in fixed and name not in tied]
        if not self.free:
            raise SpecificationError("Every parameter is fixed or tied; leave at least one free.")
        leaders = [_leader(name, tied) for name in self.names]
        # all parameters = offset + loading @ free ones
        self.loading = np.array([[lead == name for name in self.free] for lead in leaders], float)
        self.offset = np.array([fixed.get(lead, 0.0) for lead in leaders], float)
        self.constraints = dict.fromkeys(fixed, "fixed") | {k: f"= {v}" for k, v in tied.items()}

        ranges = [
            [parameters[n] for n, lead in zip(self.names, leaders, strict=True) if lead == name]
            for name in self.free
        ]
        self.lower = np.array([max(p.lower for p in group) for group in ranges], float)
        self.upper = np.array([min(p.upper for p in group) for group in ranges], float)
        for name, lower, upper in zip(self.free, self.lower, self.upper, strict=True):
            if lower >= upper:
                raise SpecificationError(f"The parameters tied to {name} have no range in common.")
        self.log = np.array([parameters[name].log for name in self.free])
        self.width = self.upper - self.lower
        self._ratio = np.divide(self.upper, self.lower, out=np.ones(len(ranges)), where=self.log)
        self.scale = np.array([parameters[name].scale or np.nan for name in self.free])

    def from_cube(self, point: Array) -> Array:
        """Return the free parameters at a point of the unit cube."""
        free = np.where(self.log, self.lower * self._ratio**point, self.lower + point * self.width)
        return np.minimum(free, self.upper)

    def to_cube(self, values: Mapping[str, float]) -> Array:
        """Undo `from_cube`. A parameter without a value is NaN."""
        free = np.array([values.get(name, np.nan) for name in self.free])
        for name, value, lower, upper in zip(self.free, free, self.lower, self.upper, strict=True):
            if value < lower or value > upper:
                raise SpecificationError(
                    f"The start of {name} must lie within its bounds, {lower:g} to {upper:g}."
                )
        point, log = (free - self.lower) / self.width, self.log
        point[log] = np.log(free[log] / self.lower[log]) / np.log(self._ratio[log])
        return point

    def stretch(self, free: Array) -> Array:
        """Return the derivatives of `from_cube` where it gives these values."""
        return np.where(self.log, free * np.log(self._ratio), self.width)

    def expand(self, free: Array) -> Array:
        """Fill in the fixed and tied parameters."""
        return self.offset + free @ self.loading.T


def _leader(name: str, tied: Mapping[str, str]) -> str:
    chain = [name]
    while chain[-1] in tied:
        chain.append(tied[chain[-1]])
        if chain[-1] in chain[:-1]:
            raise SpecificationError(f"The ties go round in a circle: {' = '.join(chain)}.")
    return chain[-1]


def _check(
    parameters: Mapping[str, Parameter], fixed: Mapping[str, float], tied: Mapping[str, str]
) -> None:
    for name, p in parameters.items():
        if not (math.isfinite(p.upper - p.lower) and p.lower < p.upper):
            raise SpecificationError(f"The bounds of {name} must be finite, the lower one first.")
        if p.log and p.lower <= 0:
            raise SpecificationError(f"{name} is searched for in logs; give a lower bound above 0.")
    for name in [*fixed, *tied, *tied.values()]:
        check_choice("parameter", name, parameters)
    for name, value in fixed.items():
        check_number(name, value)
        if name in tied:
            raise SpecificationError(f"{name} is both fixed and tied; choose one.")


Residuals = Callable[[Array], Array]

# Lengths are shares of the search range.
JUMP, SAME_BASIN = 0.12, 0.03
FINALISTS = 3


class Minimum(NamedTuple):
    """A local minimum in the unit cube."""

    point: Array
    value: float


def search(
    residuals: Residuals,
    rough: Residuals | None,
    size: int,
    jumps: int,
    seed: int,
    exact: bool,
    first_step: Residuals | None = None,
) -> Minimum:
    """Anneal on `rough`, a cheap version of `residuals`, then compare the best minima in full.

    Given a `first_step`, with other weights, anneal on that and descend from its best minima.
    If `residuals` is `exact` it has no steps to get stuck on, and `polish` can do the rest.
    """
    cheap = rough or residuals
    minima = sorted(
        _anneal(first_step or cheap, size, jumps, seed), key=lambda minimum: minimum.value
    )
    finalists = minima[:1]
    for minimum in minima[1:]:
        new = all(np.abs(minimum.point - other.point).max() > SAME_BASIN for other in finalists)
        if new and len(finalists) < FINALISTS and minimum.value < 2 * minima[0].value:
            finalists.append(minimum)
    if first_step is not None:
        finalists = [gauss_newton(cheap, minimum.point, 0.015, 1e-2) for minimum in finalists]
    if rough is not None:
        finalists = [_corrected(residuals, rough, f.point, 0 if exact else 2) for f in finalists]
    return min(finalists, key=lambda minimum: minimum.value)


def _corrected(residuals: Residuals, rough: Residuals, point: Array, rounds: int) -> Minimum:
    """Descend on `rough` plus its error at the latest point, while that helps in full."""
    full = _finite(residuals(point))
    for _ in range(rounds):
        error = full - _finite(rough(point))
        new = gauss_newton(lambda u: rough(u) + error, point, 0.015, 1e-2).point  # noqa: B023
        there = _finite(residuals(new))
        if not there @ there < full @ full:
            break
        point, full = new, there
    return Minimum(point, float(full @ full))


def polish(residuals: Residuals, minima: list[Minimum]) -> list[Minimum]:
    """Finish the minima, lowest first. Those that are close together share their Jacobian."""
    ends: list[Minimum] = []
    known: list[tuple[Array, Array]] = []
    for minimum in sorted(minima, key=lambda minimum: minimum.value):
        hopeless = bool(ends) and minimum.value > 2 * ends[0].value + 50
        if not hopeless:
            minimum = gauss_newton(residuals, minimum.point, 0.003, 1e-5, True, known)
        ends.append(minimum)
    return ends


def restart_near(residuals: Residuals, minimum: Minimum, reach: Array, seed: int) -> Minimum:
    """Descend again from two points about twice `reach` from a minimum, and keep the lowest."""
    jump = 2 * reach * np.random.default_rng(seed).standard_normal(len(reach))
    points = np.clip([minimum.point + jump, minimum.point - jump], 0, 1)
    ends = [gauss_newton(residuals, point, 0.003, 1e-3, central=True) for point in points]
    return min([minimum, *ends], key=lambda end: end.value)


def search_from(residuals: Residuals, start: Array, seed: int) -> Minimum:
    """Search locally from a start. Coordinates that are NaN take the best of some draws."""
    unknown = np.isnan(start)
    draws = np.random.default_rng(seed).random((1 + 15 * unknown.sum(), len(start)))
    point = _ranked(residuals, np.where(unknown, draws, start))[0]
    for width in (0.015, 0.01):
        point = gauss_newton(residuals, point, width, 1e-2).point
    return gauss_newton(residuals, point, 0.003, 1e-5, central=True)


def _anneal(residuals: Residuals, size: int, jumps: int, seed: int) -> list[Minimum]:
    """Jump at random, search locally, and accept a worse minimum with a falling probability.

    This basin hopping (Wales and Doye 1997) finds narrow minima that plain annealing steps over.
    """
    rng = np.random.default_rng(seed)
    # Some candidates lie on the walls, where a badly specified model often has its minimum.
    candidates = np.clip(rng.uniform(-0.1, 1.1, ((10 + jumps) * size, size)), 0.001, 0.999)
    minima: list[Minimum] = []
    for point in _ranked(residuals, candidates)[: 1 + jumps // 6]:
        minima.append(_local_search(residuals, point, minima))
    current, fell_back = min(minima, key=lambda minimum: minimum.value), False
    for temperature in np.linspace(0.3, 0.01, jumps):
        reach = 2 * JUMP if fell_back else JUMP  # a wide basin takes a longer jump to leave
        landing = np.abs(current.point + reach * rng.standard_normal(size))
        landing = np.clip(1 - np.abs(1 - landing), 0, 1)  # reflected off the walls
        minima.append(_local_search(residuals, landing, minima))
        fell_back = any(minimum is minima[-1] for minimum in minima[:-1])
        # A ratio, because the objective spans five orders of magnitude.
        if minima[-1].value < current.value * np.exp(temperature * rng.exponential()):
            current = minima[-1]
    return minima


class _SeenError(Exception):
    """A descent has come close to the minimum that this carries."""


def _local_search(residuals: Residuals, point: Array, minima: list[Minimum]) -> Minimum:
    """Descend, but stop on reaching a basin whose minimum is known."""
    seen = np.array([minimum.point for minimum in minima]).reshape(-1, len(point))

    def watch(u: Array, value: float) -> None:
        for k in np.flatnonzero(np.abs(seen - u).max(axis=1) < SAME_BASIN):
            if minima[k].value < value:
                raise _SeenError(minima[k])

    try:
        return gauss_newton(residuals, point, 0.015, 1e-2, watch=watch)
    except _SeenError as stop:
        return stop.args[0]


def _finite(values: Array) -> Array:
    return np.where(np.abs(values) < 1e50, values, 1e50)


def _each(residuals: Residuals, points: Array) -> Array:
    with one_blas_thread():  # on small matrices, threads only wait for each other
        return _finite(np.array([*map(residuals, points)]))


def _ranked(residuals: Residuals, points: Array) -> Array:
    return points[np.argsort(np.sum(_each(residuals, points) ** 2, axis=1), kind="stable")]


def gauss_newton(
    residuals: Residuals,
    point: Array,
    width: float,
    tolerance: float,
    central: bool = False,
    shared: list[tuple[Array, Array]] | None = None,
    watch: Callable[[Array, float], None] | None = None,
) -> Minimum:
    """Gauss–Newton, with differences wide enough to see the slope through the steps.

    A Jacobian is borrowed from any close point in `shared`, and the last one is added to it.
    `watch` sees each point that is reached, and its value.
    """
    known: dict[bytes, Array] = {}

    def at(u: Array) -> Array:
        if (key := u.tobytes()) not in known:
            known[key] = _finite(residuals(u))
        return known[key]

    def jacobian(u: Array) -> Array:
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

    def padded(u: Array) -> Array:
        return np.concatenate([at(u), np.zeros(len(u))])

    with np.errstate(all="ignore"):  # SciPy's step on a flat surface divides by zero
        found = optimize.least_squares(
            padded, point, jacobian, bounds=(0, 1), ftol=tolerance, xtol=tolerance / 5, max_nfev=15
        )
    if shared is not None:
        shared.append((found.x, found.jac))
    return Minimum(found.x, 2 * found.cost)


def _damped(jacobian: Array) -> Array:
    """Add Marquardt's damping, as one more row for each parameter, whose residual is zero.

    Without it a singular Jacobian lets rounding error choose the step, and a search then takes
    another path on another processor.
    """
    norms = np.linalg.norm(jacobian, axis=0)
    flat = norms <= 1e-9 * norms.max()
    return np.vstack([jacobian * ~flat, np.diag(np.where(flat, norms.max(), 1e-3 * norms))])
