"""Covariances of estimates: clustered ones, and those of minimum distance with its weights."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg, sparse

from sslib._utils.checks import Array, Integers, check_choice, listing
from sslib._utils.jit import kernel
from sslib.errors import SingularWeightsError, SpecificationError
from sslib.inference._params import align
from sslib.inference._search import Space


def clustered(
    scores: Array | sparse.csr_array,
    bread: Array,
    clusters: Integers,
    rows: Integers | None = None,
) -> tuple[Array, int]:
    """Return the sandwich covariance, with the factor G/(G − 1), and the number G of clusters.

    Parameters
    ----------
    scores : numpy.ndarray or sparse array
        A row for each unit.
    bread : numpy.ndarray
        Maps a row of scores to its effect on the estimates. Usually the inverse information.
    clusters : numpy.ndarray
        The cluster of each unit, as an integer.
    rows : numpy.ndarray, optional
        If many units have the same scores, the row of each.

    Returns
    -------
    tuple

    Examples
    --------
    >>> clustered(np.array([[1.0], [1.0], [-2.0]]), np.eye(1), np.array([0, 0, 1]))
    (array([[16.]]), 2)
    """
    rows = np.arange(len(clusters)) if rows is None else rows
    if (np.diff(clusters) < 0).any():
        order = np.argsort(clusters, kind="stable")
        clusters, rows = clusters[order], rows[order]
    bounds = np.flatnonzero(np.r_[True, clusters[1:] != clusters[:-1], True])
    if (count := len(bounds) - 1) < 2:
        raise SpecificationError(
            "Clustered standard errors need at least two clusters. Cluster by a finer column; or, "
            "for a single price series, use StochasticBands or GeneralizedHazard with none."
        )
    if not sparse.issparse(scores):
        tally = sparse.csr_array((np.ones(len(rows)), rows, bounds), (count, scores.shape[0]))
        influence = tally @ scores @ bread
        return influence.T @ influence * count / (count - 1), count
    meat, block = np.zeros((len(bread), len(bread))), max(500, len(bread))  # stays in the cache
    scores = sparse.csr_array(scores)
    if scores.shape[1] != len(bread) or not 0 <= rows.min() <= rows.max() < scores.shape[0]:
        raise SpecificationError("The scores do not have the shape that bread and rows imply.")
    parts = (
        scores.data.astype(float),
        scores.indices.astype(np.uint32),
        scores.indptr.astype(np.uint64),
    )
    for first in range(0, count, block):
        sums = _sums(*parts, rows, bounds[first : first + block + 1], len(bread))
        meat += sums.T @ sums
    return bread.T @ meat @ bread * count / (count - 1), count


@kernel()
def _sums(
    values: Array, columns: NDArray, starts: NDArray, rows: Integers, bounds: Integers, width: int
) -> Array:
    """Add up the sparse `rows` between each two `bounds`."""
    sums = np.zeros((len(bounds) - 1, width))
    for k, total in enumerate(sums):
        for row in rows[bounds[k] : bounds[k + 1]]:
            for at in range(starts[row], starts[row + 1]):
                total[columns[at]] += values[at]
    return sums


def weight_root(weights: str | pd.DataFrame | Array, variance: NDArray, names: pd.Index) -> Array:
    """Return R such that the weight matrix is R'R."""
    if not isinstance(weights, str):
        matrix = align(weights, names, "weight matrix")
        _check_rank(matrix, names, "weight matrix")
        return np.linalg.cholesky(matrix).T
    check_choice("weights", weights, ["optimal", "diagonal"])
    if weights == "diagonal":
        variance = np.diag(np.diag(variance))
    _check_rank(variance, names, "covariance of the moments")
    return np.linalg.inv(np.linalg.cholesky(variance))


def _check_rank(matrix: Array, names: pd.Index, what: str) -> None:
    diagonal = np.diag(matrix)
    if (diagonal < 0).any():
        raise SpecificationError(f"The {what} is negative for {listing(names[diagonal < 0])}.")
    if (diagonal == 0).any():
        faulty = tuple(names[diagonal == 0])
        raise SingularWeightsError(
            f"The {what} is singular: it is zero for {listing(faulty)}. "
            "Leave these moments out, or use more data.",
            faulty,
        )
    # On the correlation scale, so that the moments' units do not matter.
    values, vectors = np.linalg.eigh(matrix / np.sqrt(np.outer(diagonal, diagonal)))
    null = values < 1e-10
    if null.any():
        faulty = tuple(names[np.linalg.norm(vectors[:, null], axis=1) > 1e-3])
        fault = "is not positive definite in" if values[0] < -1e-8 else "is singular in"
        raise SingularWeightsError(
            f"The {what} {fault} {listing(faulty)}: they cannot vary separately. Leave out at "
            f"least {null.sum()} of them, use more data, or pass weights='diagonal'.",
            faulty,
        )


STEPS = (0.001, 0.01, 0.025, 0.05)


def median_jacobian(moments: Callable[[Array], Array], free: Array, space: Space) -> Array:
    """Take central differences at four relative steps, and the median entry by entry.

    A narrow step sees only the jumps of a simulated moment, and a wide one sees its curvature
    (Bloom 2009). Steps stop at the bounds.
    """
    # A relative step would vanish at zero.
    scale = np.maximum(np.abs(free), np.where(space.log, 0.0, 0.1 * space.width))
    scale = np.where(np.isnan(space.scale), scale, space.scale)
    columns = []
    for k, direction in enumerate(np.diag(scale)):
        by_step = []
        for step in STEPS:
            high = np.minimum(free + step * direction, space.upper)
            low = np.maximum(free - step * direction, space.lower)
            by_step.append((moments(high) - moments(low)) / (high[k] - low[k]))
        columns.append(np.median(by_step, axis=0))
    return np.column_stack(columns)


def sandwich(jacobian: Array, variance: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Return the estimates' covariance, and which of them the moments cannot tell apart.

    Both arguments are in weighted units: RG and RVR', where the weight matrix is R'R.
    """
    unknown = ~np.isfinite(jacobian).all(axis=0)
    jacobian = np.where(unknown, 0.0, jacobian)
    length = np.linalg.norm(jacobian, axis=0)
    length[length == 0] = 1.0
    unit = jacobian / length
    unidentified = np.linalg.norm(linalg.null_space(unit, rcond=1e-6), axis=1) > 1e-3
    bread = np.linalg.pinv(unit, rcond=1e-6) / length[:, None]
    covariance = bread @ variance @ bread.T
    covariance[unidentified] = covariance[:, unidentified] = np.nan
    return covariance, unidentified


def overidentification(residuals: Array, jacobian: Array, variance: Array) -> tuple[float, int]:
    """Return the χ² statistic and its degrees of freedom, from arguments in weighted units.

    Under any weights, the part of the residuals that the parameters cannot move is normal with
    mean zero (Newey 1985). Under optimal weights the statistic is the minimised objective.
    """
    jacobian = np.nan_to_num(jacobian, posinf=0.0, neginf=0.0)
    length = np.linalg.norm(jacobian, axis=0)
    basis = linalg.null_space((jacobian / np.where(length > 0, length, 1.0)).T, rcond=1e-6)
    if not basis.size:
        return 0.0, 0
    inverse, rank = linalg.pinvh(basis.T @ variance @ basis, rtol=1e-10, return_rank=True)
    rest = basis.T @ residuals
    return float(rest @ inverse @ rest), int(rank)
