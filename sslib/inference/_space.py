"""Which parameters are free, and the unit cube in which they are searched for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sslib._checks import check_choice, check_number
from sslib._types import Array
from sslib.errors import SpecificationError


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
    defaults: Mapping[str, Parameter],
    bounds: Mapping[str, tuple[float, float]],
    fixed: Mapping[str, float],
    check: Callable[[str, float], None],
) -> dict[str, Parameter]:
    """Apply a user's bounds, after a model has checked them and the fixed values."""
    for name, value in fixed.items():
        check(name, value)
    parameters = dict(defaults)
    for name, limits in bounds.items():
        if np.shape(limits) != (2,):
            raise SpecificationError(f"The bounds of {name} must be a pair: (lower, upper).")
        for limit in limits:
            check(name, limit)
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
        self._width, self._logged = self.upper - self.lower, self.log.any()
        self._ratio = np.divide(self.upper, self.lower, out=np.ones(len(ranges)), where=self.log)
        self.scale = np.array([parameters[name].scale or np.nan for name in self.free])

    def from_cube(self, point: Array) -> Array:
        """Return the free parameters at a point of the unit cube."""
        free = self.lower + point * self._width
        if self._logged:
            free = np.where(self.log, self.lower * self._ratio**point, free)
        return np.minimum(free, self.upper)

    def to_cube(self, values: Mapping[str, float]) -> Array:
        """Undo `from_cube`. A parameter without a value is NaN."""
        free = np.array([values.get(name, np.nan) for name in self.free])
        for name, value, lower, upper in zip(self.free, free, self.lower, self.upper, strict=True):
            if value < lower or value > upper:
                raise SpecificationError(
                    f"The start of {name} must lie within its bounds, {lower:g} to {upper:g}."
                )
        point, log = (free - self.lower) / (self.upper - self.lower), self.log
        point[log] = np.log(free[log] / self.lower[log]) / np.log(self.upper[log] / self.lower[log])
        return point

    def stretch(self, free: Array) -> Array:
        """Return the slopes of `from_cube` where it gives these values."""
        return np.where(self.log, free * np.log(self._ratio), self._width)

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
