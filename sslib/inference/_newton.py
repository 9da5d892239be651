"""Newton's method, for likelihoods that supply their own curvature."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sslib._types import Array
from sslib.errors import SpecificationError
from sslib.inference._likelihood import invert, whitening

# Returns the log-likelihood, its gradient, and a positive semi-definite information matrix.
Objective = Callable[[Array], tuple[float, Array, Array]]


@dataclass(frozen=True)
class Summit:
    """Where a search ended. `covariance` inverts the information wherever it is curved."""

    point: Array
    llf: float
    covariance: Array
    flat: NDArray[np.bool_]
    unfinished: NDArray[np.bool_]
    statistics: dict[str, float]


def newton(objective: Objective, start: Array, iterations: int = 200) -> Summit:
    """Climb, halving any step that loses height, then test the gradient and the curvature.

    Curvature counts as flat once it is a millionth of that at the start. That is what becomes of
    a parameter on its way to infinity, so start where no outcome is all but certain.
    """
    llf, gradient, information = objective(start)
    if not np.isfinite(llf):
        raise SpecificationError("The likelihood is zero at the starting values.")
    point, basis = start, whitening(information)
    for _ in range(iterations):
        curvature = basis.T @ information @ basis + 1e-12 * np.eye(len(point))
        step = basis @ np.linalg.solve(curvature, basis.T @ gradient)
        if not (slope := step @ gradient) > 1e-14:
            break
        if slope < 1e-6 and np.linalg.eigvalsh(curvature)[0] < 1e-8:  # on its way to infinity
            break
        for length in 0.5 ** np.arange(40):
            with np.errstate(all="ignore"):
                new = objective(point + length * step)
            # Near the top rounding hides the gain, but the slope still shows an overshoot.
            if new[0] >= llf - 1e-12 * abs(llf) and step @ new[1] > -0.5 * slope:
                break
        else:
            break
        point, (llf, gradient, information) = point + length * step, new

    covariance, flat, condition = invert(basis.T @ information @ basis, basis)
    with np.errstate(invalid="ignore", divide="ignore"):
        remaining = np.where(flat, 0, np.abs(covariance @ gradient) / np.sqrt(np.diag(covariance)))
    statistics = {"scaled_gradient": float(remaining.max()), "hessian_condition": condition}
    return Summit(point, llf, covariance, flat, ~(remaining <= 1e-3), statistics)
