"""Clustered standard errors."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from sslib._jit import kernel
from sslib._types import Array, Integers
from sslib.errors import SpecificationError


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
