"""Two ways to split sectors' inflation into a trend and passing shocks."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from sslib._checks import check_count, check_number
from sslib.errors import DataError


def factor_trend(
    rates: pd.DataFrame, *, factors: int = 4, others: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return each series' mean plus the part that principal components explain.

    Parameters
    ----------
    rates : pandas.DataFrame
        Inflation, with a row for each period and a column for each sector.
    factors : int, default 4
        How many components to take, from all the series in standard units.
    others : pandas.DataFrame, optional
        More series that help to find the components. They must be stationary.

    Returns
    -------
    pandas.DataFrame
        The trends, laid out like `rates`. The shocks are ``rates`` less these.

    Examples
    --------
    Two sectors that move in step have one factor, and no shocks of their own:

    >>> rates = pd.DataFrame({"food": [1.0, 3, 2, 4], "rent": [0.5, 1.5, 1, 2]})
    >>> np.allclose(factor_trend(rates, factors=1), rates)
    True
    """
    check_count("factors", factors)
    own = _complete(rates, "rates")
    pool = (
        own if others is None else np.column_stack([own, _complete(others, "others", rates.index)])
    )
    pool = pool[:, np.ptp(pool, axis=0) > 0]  # a constant series says nothing about the factors
    if factors >= min(len(pool) - 1, pool.shape[1]):
        raise DataError(
            f"{factors} factors would explain all of {pool.shape[1]} varying series over "
            f"{len(pool)} periods. Take fewer."
        )
    common = np.linalg.svd((pool - pool.mean(axis=0)) / pool.std(axis=0), False)[0][:, :factors]
    return pd.DataFrame(own.mean(axis=0) + common @ (common.T @ own), rates.index, rates.columns)


def hp_trend(rates: pd.DataFrame, *, smoothing: float = 1600.0) -> pd.DataFrame:
    """Return each series' Hodrick–Prescott trend.

    Parameters
    ----------
    rates : pandas.DataFrame
        Inflation, with a row for each of a run of periods and a column for each sector.
    smoothing : float, default 1600
        The penalty on squared second differences of the trend. The default suits quarters.

    Returns
    -------
    pandas.DataFrame
        The trends, laid out like `rates`.

    Examples
    --------
    >>> hp_trend(pd.DataFrame({"food": [1.0, 3, 1, 3, 1]}))["food"].round(1).tolist()
    [1.8, 1.8, 1.8, 1.8, 1.8]
    """
    check_number("smoothing", smoothing, 0, 1e12)
    values, size = _complete(rates, "rates"), len(rates)
    check_consecutive(rates.index, "rates")
    bend = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    system = sparse.eye_array(size) + smoothing * bend.T @ bend
    return pd.DataFrame(splu(system.tocsc()).solve(values), rates.index, rates.columns)


def check_consecutive(index: pd.Index, name: str) -> None:
    """Refuse an index of periods or integers that skips or goes back."""
    if isinstance(index, pd.DatetimeIndex):
        raise DataError(f"Index {name} by periods, as with .to_period('M'), so that holes show.")
    if not index.is_monotonic_increasing:
        raise DataError(f"The periods of {name} are not in order.")
    counts = isinstance(index, pd.PeriodIndex) or pd.api.types.is_integer_dtype(index)
    step = index.freq.n if isinstance(index, pd.PeriodIndex) else 1
    if counts and len(bad := index[1:][np.diff(index.astype(np.int64)) != step]):
        raise DataError(f"{name} jumps to {bad[0]}. Pass consecutive periods, in order.")


def _complete(table: pd.DataFrame, name: str, index: pd.Index | None = None) -> np.ndarray:
    if not isinstance(table, pd.DataFrame) or len(table) < 3 or table.index.has_duplicates:
        raise DataError(f"{name} must be a DataFrame with one row for each of 3 or more periods.")
    table = table if index is None else table.reindex(index)
    if len(others := table.select_dtypes(exclude="number").columns):
        raise DataError(
            f"In {name}, column {others[0]!r} is not numeric. Put periods in the index."
        )
    values = table.to_numpy(float, na_value=np.nan)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise DataError(
            f"In {name}, column {table.columns[column]!r} has no number for {table.index[row]}."
        )
    return values
