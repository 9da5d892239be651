"""Which columns of a matrix are combinations of the others."""

from collections.abc import Sequence

import numpy as np

from sslib._types import Array


def dependent_columns(matrix: Array, names: Sequence[str]) -> list[str]:
    """Name the columns that take part in a linear dependence, to single precision."""
    return dependent_in_products(matrix.T @ matrix, names)


def dependent_in_products(products: Array, names: Sequence[str]) -> list[str]:
    """Do the same, given only the columns' inner products."""
    length = np.sqrt(np.diag(products))
    length[length == 0] = 1.0
    values, vectors = np.linalg.eigh(products / np.outer(length, length))
    involved = np.linalg.norm(vectors[:, values < 1e-13], axis=1) > 1e-4
    return [name for name, bad in zip(names, involved, strict=True) if bad]


def far_from_zero(matrix: Array) -> Array:
    """Return the mean of each column that varies little beside it, as a year does, and else 0."""
    mean, spread = matrix.mean(axis=0), matrix.std(axis=0)
    return np.where((spread < np.abs(mean) / 100) & (spread > 1e-6 * np.abs(mean)), mean, 0.0)


def centring(matrix: Array) -> tuple[Array, Array]:
    """Return what to subtract from the columns, and the map from coefficients on the result back.

    A year and its square are all but collinear with a constant until they are centred. That is
    only a change of coordinates if other columns add up to a constant.
    """
    shift, back = far_from_zero(matrix), np.eye(matrix.shape[1])
    if shift.any():
        near = matrix[:, shift == 0]
        weights = np.linalg.lstsq(near, np.ones(len(matrix)))[0]
        if not np.allclose(near @ weights, 1, rtol=0, atol=1e-10):
            return 0 * shift, back
        back[shift == 0] -= np.outer(np.round(weights, 10), shift)
    return shift, back
