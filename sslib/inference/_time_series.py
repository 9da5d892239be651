"""Tools for series of inflation: trends, and the impulse response of the price level."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import signal, sparse
from scipy.sparse.linalg import splu

from sslib._utils.checks import Array, check_count, check_number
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
    pool = own if others is None else np.hstack([own, _complete(others, "others", rates.index)])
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
    second_difference = sparse.diags_array(
        [1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size)
    )
    system = sparse.eye_array(size) + smoothing * second_difference.T @ second_difference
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


def impulse_response(
    inflation: pd.Series | ArrayLike,
    *,
    lags: int = 6,
    horizon: int = 24,
    draws: int = 1000,
    alpha: float = 0.05,
    seed: int = 0,
) -> pd.DataFrame:
    """Fit an autoregression to inflation, and cumulate its response to a surprise of one.

    Parameters
    ----------
    inflation : pandas.Series or array_like
        One value for each of a run of consecutive periods.
    lags : int, default 6
        The order of the autoregression, which has a constant.
    horizon : int, default 24
        The last period to report.
    draws : int, default 1000
        Series rebuilt from resampled residuals, for the band; 0 for no band. The band is
        pointwise, and sits too low for a very persistent series.
    alpha : float, default 0.05
        One minus its coverage.
    seed : int, default 0
        Seeds the resampling.

    Returns
    -------
    pandas.DataFrame
        By periods since the surprise, the ``effect`` on the log price level, and its ``lower`` and
        ``upper`` limits.

    Examples
    --------
    Each surprise halves from one period to the next, so prices end twice as high as they start:

    >>> from scipy.signal import lfilter
    >>> inflation = lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=100_000))
    >>> impulse_response(inflation, lags=1, draws=0)["effect"].round(1).iloc[[0, 1, 24]].tolist()
    [1.0, 1.5, 2.0]
    """
    check_count("lags", lags)
    for name, count in {"horizon": horizon, "draws": draws, "seed": seed}.items():
        check_count(name, count, least=0)
    check_number("alpha", alpha, 1e-12, 0.5)
    series = _checked(inflation, lags)
    coefficients, residuals = _autoregress(series[None], lags)
    table = {"effect": _cumulate(coefficients, horizon)[0]}
    if draws:
        scale = np.sqrt(residuals.size / (residuals.size - lags - 1))  # residuals are too small
        paths = np.random.default_rng(seed).choice(scale * residuals[0], (draws, len(series)))
        paths[:, :lags] = series[:lags]
        for t in range(lags, len(series)):
            paths[:, t] += paths[:, t - lags : t] @ coefficients[0, :-1] + coefficients[0, -1]
        responses = _cumulate(_autoregress(paths, lags)[0], horizon)
        table["lower"], table["upper"] = np.quantile(responses, [alpha / 2, 1 - alpha / 2], axis=0)
    return pd.DataFrame(table).rename_axis("horizon")


def _checked(inflation: pd.Series | ArrayLike, lags: int) -> Array:
    try:
        series = pd.Series(inflation, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"inflation must be one series of numbers: {error}") from None
    if len(bad := series.index[~np.isfinite(series)]):
        raise DataError(f"inflation has no value at {bad[0]}. Pass a stretch without holes.")
    check_consecutive(series.index, "inflation")
    if len(series) < 3 * lags + 2:
        raise DataError(f"{lags} lags need {3 * lags + 2} periods or more; got {len(series)}.")
    past = sliding_window_view(series.to_numpy()[:-1], lags)
    if np.linalg.matrix_rank(np.diff(past, axis=0), tol=1e-10 * series.abs().max()) < lags:
        raise DataError("inflation is constant, or repeats itself exactly: it has no surprises.")
    return series.to_numpy()


def _autoregress(series: Array, lags: int) -> tuple[Array, Array]:
    """Return each row's coefficients, from the longest lag to the constant, and its residuals."""
    past, now = sliding_window_view(series[:, :-1], lags, axis=1), series[:, lags:, None]
    past = np.concatenate([past, np.ones_like(now)], axis=2)
    coefficients = np.linalg.pinv(past) @ now
    return coefficients[..., 0], (now - past @ coefficients)[..., 0]


def _cumulate(coefficients: Array, horizon: int) -> Array:
    """Return the response of the price level, for each row of coefficients."""
    step = np.ones(horizon + 1)  # a surprise of one, cumulated
    return np.array([signal.lfilter([1], [1, *-row[-2::-1]], step) for row in coefficients])
