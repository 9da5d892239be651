import numpy as np
import pandas as pd
import pytest
from scipy import signal
from statsmodels.tsa.ar_model import AutoReg

from sslib.errors import DataError
from sslib.inference import impulse_response


def series(seed, length=300):
    return 2 + signal.lfilter([1], [1, -0.5], np.random.default_rng(seed).standard_normal(length))


def test_agrees_with_statsmodels():
    slopes = AutoReg(series(0), 6).fit().params[1:]
    expected = signal.lfilter([1], np.r_[1, -slopes], np.ones(25))
    np.testing.assert_allclose(impulse_response(series(0))["effect"], expected)


def test_band_covers_the_true_response():
    true = 2 - 0.5**12
    bands = [
        impulse_response(series(s), horizon=12, draws=200, seed=s).iloc[-1] for s in range(100)
    ]
    assert 0.85 < np.mean([band["lower"] < true < band["upper"] for band in bands]) < 1


def test_the_band_is_that_of_a_plain_residual_bootstrap():
    data, rng, responses = series(1, length=14), np.random.default_rng(0), []
    fit = AutoReg(data, 1).fit()
    for shocks in rng.choice(fit.resid * np.sqrt(13 / 11), (50, 14)):
        path = [data[0]]
        for shock in shocks[1:]:
            path.append(fit.params @ [1, path[-1]] + shock)
        responses.append(1 + AutoReg(path, 1).fit().params[1])
    band = impulse_response(data, lags=1, horizon=1, draws=50).loc[1, ["lower", "upper"]]
    np.testing.assert_allclose(band, np.quantile(responses, [0.025, 0.975]))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.r_[series(0), np.nan], "no value at 300"),
        (pd.Series(series(0)).drop(7), "jumps to 8"),
        (series(0, 10), "need 20 periods"),
        (np.ones(50), "no surprises"),
        (np.ones((50, 2)), "one series"),
    ],
)
def test_bad_series(values, message):
    with pytest.raises(DataError, match=message):
        impulse_response(values)
