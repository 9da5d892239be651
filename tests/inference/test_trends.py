import numpy as np
import pandas as pd
import pytest
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.filters.hp_filter import hpfilter

from sslib.datasets import switzerland
from sslib.errors import DataError
from sslib.inference import factor_trend, hp_trend

WORLD = switzerland.economy()


def test_factor_trend_agrees_with_statsmodels():
    theirs = PCA(pd.concat([WORLD.rates, WORLD.macro], axis=1), ncomp=4).projection
    ours = factor_trend(WORLD.rates, others=WORLD.macro.iloc[::-1].assign(constant=1.0))
    np.testing.assert_allclose(ours, theirs[WORLD.rates.columns], atol=1e-12)
    assert (ours - WORLD.trend).stack().std() < 0.5 * (WORLD.rates - WORLD.trend).stack().std()


def test_hp_trend_agrees_with_statsmodels():
    np.testing.assert_allclose(
        hp_trend(WORLD.rates, smoothing=50)[7], hpfilter(WORLD.rates[7], 50)[1], atol=1e-12
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: factor_trend(r.iloc[:, :4]), "would explain all"),
        (
            lambda r: factor_trend(r, others=WORLD.macro.iloc[1:]),
            "'inflation' has no number for 1994Q1",
        ),
        (lambda r: hp_trend(r.drop(r.index[5])), "jumps to 1995Q3"),
        (lambda r: hp_trend(r[1]), "must be a DataFrame"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DataError, match=message):
        call(WORLD.rates)
