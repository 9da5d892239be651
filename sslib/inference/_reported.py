"""Moments that someone else computed, with their standard errors or covariance."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sslib._checks import check_choice, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference._weights import align

Vector: TypeAlias = Mapping[str, float] | pd.Series | ArrayLike


def read_reported(
    moments: Vector,
    std_errors: Vector | None,
    covariance: pd.DataFrame | ArrayLike | None,
    known: Sequence[str],
) -> tuple[pd.Series, pd.DataFrame]:
    """Check moments against the `known` names, and return them with their covariance."""
    if (std_errors is None) == (covariance is None):
        raise SpecificationError("Give either std_errors= or covariance= with the moments.")
    values = _named(moments, known, known, "moments")
    names = values.index
    if std_errors is None:
        matrix = align(covariance, names, "covariance of the moments")
    else:
        errors = _named(std_errors, names, known, "std_errors").reindex(names)
        if len(bad := names[~(errors >= 0)]):
            raise DataError(f"std_errors is missing or negative for {listing(bad)}.")
        matrix = np.diag(errors**2)
    return values, pd.DataFrame(matrix, names, names)


def _named(values: Vector, default: Sequence[str], known: Sequence[str], what: str) -> pd.Series:
    try:
        series = pd.Series(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} must be a vector of numbers: {error}") from None
    if not isinstance(values, Mapping | pd.Series):
        if len(series) != len(default):
            raise DataError(f"Name the {what}, or give {len(default)}: {listing(default)}.")
        series.index = pd.Index(default)
    for name in series.index:
        check_choice("moment", name, known)
    if len(bad := series.index[~np.isfinite(series) | series.index.duplicated()]):
        raise DataError(f"{what} needs one finite value for {listing(bad)}.")
    return series
