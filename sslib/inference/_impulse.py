"""The response of a price level to a surprise in its own inflation."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from sslib._checks import check_count, check_number
from sslib._types import Array
from sslib.errors import DataError
from sslib.inference._trends import check_consecutive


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
    lags = coefficients.shape[1] - 1
    path = np.zeros((len(coefficients), lags + horizon))
    path[:, lags - 1] = 1.0
    for t in range(lags, lags + horizon):
        path[:, t] = (path[:, t - lags : t] * coefficients[:, :-1]).sum(axis=1)
    return path[:, lags - 1 :].cumsum(axis=1)
