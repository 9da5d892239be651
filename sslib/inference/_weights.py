"""Check a covariance of moments and turn it into weights."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import check_choice, listing
from sslib._types import Array
from sslib.errors import DataError, SingularWeightsError, SpecificationError


def align(matrix: pd.DataFrame | Array, names: pd.Index, what: str) -> NDArray:
    """Return a symmetric matrix in the order of `names`, by label if it has labels."""
    if isinstance(matrix, pd.DataFrame):
        if absent := [n for n in names if n not in matrix.index or n not in matrix.columns]:
            raise DataError(f"The {what} has no row and column for {listing(absent)}.")
        matrix = matrix.loc[names, names]
    values = np.asarray(matrix, float)
    if values.shape != (len(names), len(names)):
        raise DataError(f"The {what} must be {len(names)} by {len(names)}, not {values.shape}.")
    if not np.isfinite(values).all():
        unknown = ~np.isfinite(np.diag(values))
        bad = unknown if unknown.any() else ~np.isfinite(values).all(axis=1)
        raise DataError(f"The {what} is not finite for {listing(names[bad])}.")
    scale = np.sqrt(np.abs(np.outer(np.diag(values), np.diag(values))))
    if (np.abs(values - values.T) > 1e-6 * scale).any():
        raise DataError(f"The {what} is not symmetric.")
    return (values + values.T) / 2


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
