"""Slopes of simulated moments, and the standard errors and J test that rest on them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from sslib._types import Array
from sslib.inference._space import Space

STEPS = (0.001, 0.01, 0.025, 0.05)


def median_jacobian(moments: Callable[[Array], Array], free: Array, space: Space) -> Array:
    """Take central differences at four relative steps, and the median entry by entry.

    A narrow step sees only the jumps of a simulated moment, and a wide one sees its curvature
    (Bloom 2009). Steps stop at the bounds.
    """
    # A relative step would vanish at zero.
    scale = np.maximum(np.abs(free), np.where(space.log, 0.0, 0.1 * (space.upper - space.lower)))
    scale = np.where(np.isnan(space.scale), scale, space.scale)
    columns = []
    for k, direction in enumerate(np.diag(scale)):
        slopes = []
        for step in STEPS:
            high = np.minimum(free + step * direction, space.upper)
            low = np.maximum(free - step * direction, space.lower)
            slopes.append((moments(high) - moments(low)) / (high[k] - low[k]))
        columns.append(np.median(slopes, axis=0))
    return np.column_stack(columns)


def sandwich(slopes: Array, variance: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Return the estimates' covariance, and which of them the moments cannot tell apart.

    Both arguments are in weighted units: RG and RVR', where the weight matrix is R'R.
    """
    unknown = ~np.isfinite(slopes).all(axis=0)
    slopes = np.where(unknown, 0.0, slopes)
    length = np.linalg.norm(slopes, axis=0)
    length[length == 0] = 1.0
    unit = slopes / length
    unidentified = np.linalg.norm(linalg.null_space(unit, rcond=1e-6), axis=1) > 1e-3
    bread = np.linalg.pinv(unit, rcond=1e-6) / length[:, None]
    covariance = bread @ variance @ bread.T
    covariance[unidentified] = covariance[:, unidentified] = np.nan
    return covariance, unidentified


def overidentification(residuals: Array, slopes: Array, variance: Array) -> tuple[float, int]:
    """Return the χ² statistic and its degrees of freedom, from arguments in weighted units.

    Under any weights, the part of the residuals that the parameters cannot move is normal with
    mean zero (Newey 1985). Under optimal weights the statistic is the minimised objective.
    """
    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
    length = np.linalg.norm(slopes, axis=0)
    basis = linalg.null_space((slopes / np.where(length > 0, length, 1.0)).T, rcond=1e-6)
    if not basis.size:
        return 0.0, 0
    inverse, rank = linalg.pinvh(basis.T @ variance @ basis, rtol=1e-10, return_rank=True)
    rest = basis.T @ residuals
    return float(rest @ inverse @ rest), int(rank)
