"""The loop over pairs, against explicit pairs and statsmodels."""

import tracemalloc
from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.tools.numdiff import approx_fprime

import sslib
from sslib.datasets import switzerland
from sslib.models.pairwise_logit._likelihood import Pairs, structural, sum_over_pairs
from sslib.models.pairwise_logit._sample import Sample

ROOT3 = np.pi / np.sqrt(3)


def reread(data):
    return sslib.read_prices(data, item="product", time="quarter", log_price="log_price")


@pytest.fixture(scope="module")
def data():
    """Shuffled quotes with gaps and missing costs."""
    data = switzerland.simulate_sector(products=400, quarters=24).data.sample(
        frac=0.9, random_state=0
    )
    data.loc[data.index[:100], "cost"] = np.nan
    return data


def explicit_pairs(data, window):
    before = data.assign(quarter=data["quarter"] + 1)[["product", "quarter", "log_price"]]
    rows = data.merge(before.rename(columns={"log_price": "lag"})).dropna(subset="cost")
    rows = rows.assign(t=rows["quarter"].astype("int64"), change=rows["log_price"] - rows["lag"])
    both = rows.merge(rows, on="product", suffixes=("", "_s"))
    both = both[(both["t"] > both["t_s"]) & (both["t"] - both["t_s"] <= (window or 99))]
    x, z, p = (both[c] - both[f"{c}_s"] for c in ("cost", "inflation", "lag"))
    tables = []
    # As in the paper, the second outcome is "no fall".
    for now, then, terms in [
        (both["change"] > 0, both["change_s"] > 0, [x, -z, 0 * z, -p]),
        (both["change"] >= 0, both["change_s"] >= 0, [x, 0 * z, z, -p]),
    ]:
        table = pd.concat([*terms, now, both["product"]], axis=1, ignore_index=True)
        tables.append(table[now != then])
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize("window", [3, 12, None])
def test_agrees_with_a_logit_on_explicit_pairs(data, window):
    pairs = explicit_pairs(data, window)
    options = {"groups": pairs[5], "use_correction": False}
    logit = sm.Logit(pairs[4].astype(float), pairs[[0, 1, 2, 3]])
    theirs = logit.fit(disp=False, tol=1e-12, cov_type="cluster", cov_kwds=options)
    model = sslib.PairwiseLogit(reread(data), "cost", "inflation", window=window)
    ours = model.fit()
    b = theirs.params.to_numpy()
    np.testing.assert_allclose(ours.params, np.r_[b[:3], ROOT3] / b[3], rtol=0, atol=1e-6)
    assert [ours.llf, model.loglike(ours)] == pytest.approx([theirs.llf] * 2, abs=1e-6)
    assert ours.statistics["rise_pairs"] + ours.statistics["fall_pairs"] == len(pairs)
    assert ours.nobs + len(ours.dropped_rows) == len(data)
    scaled = ours.transform(lambda p: np.r_[p.iloc[:3], 1] * ROOT3 / p["sigma_e"])
    np.testing.assert_allclose(scaled.cov_params(), theirs.cov_params() * 400 / 399, rtol=1e-5)


def test_two_periods_give_the_conditional_logit():
    panel = switzerland.simulate_sector(products=1500, quarters=3, exogenous=True)
    rows = panel.data.assign(change=panel.change, old=-panel.data["old_price"]).dropna()
    stacked = pd.concat(
        [
            rows.assign(y=rows["change"] > 0),
            rows.assign(y=rows["change"] >= 0, product=-rows["product"]),
        ]
    )
    stacked = stacked[stacked.groupby("product")["y"].transform("sum") == 1]
    theirs = ConditionalLogit(
        stacked["y"].astype(int), stacked[["cost", "old"]], groups=stacked["product"]
    )
    b = theirs.fit(method="newton", disp=False).params
    ours = sslib.PairwiseLogit(panel, "cost", lagged_price="old_price").fit()
    np.testing.assert_allclose(ours.params, [b["cost"] / b["old"], ROOT3 / b["old"]], atol=1e-6)


def test_derivatives_agree_with_differences(data):
    pairs = Pairs(Sample(reread(data), "cost", "inflation", 6, None))
    point = np.array([3.0, -20.0, 40.0, 9.0])
    _, gradient, information = pairs(point)
    np.testing.assert_allclose(pairs.sums(point).scores.sum(axis=0), gradient)
    for function, derivative in [
        (lambda p: pairs(p)[0], gradient),
        (lambda p: -pairs(p)[1], information),
        (lambda p: structural(p)[0], structural(point)[1]),
    ]:
        numerical = approx_fprime(point, function, centered=True)
        np.testing.assert_allclose(numerical, derivative, 1e-5, 1e-8)


@settings(max_examples=50, deadline=None)
@given(st.lists(st.tuples(st.floats(-900, 900), st.booleans()), min_size=1, max_size=12))
def test_the_kernel_survives_extreme_odds(rows):
    index, event = map(np.array, zip(*rows, strict=True))
    periods, starts = np.arange(len(rows)), np.array([0, len(rows)])
    llf, count, score, _ = sum_over_pairs(index, index[:, None].copy(), event, periods, starts, 99)
    leads = [a - b for a, b in product(index[event], index[~event])]
    assert (llf, count) == (pytest.approx(-np.logaddexp(0, np.negative(leads)).sum()), len(leads))
    assert score.sum() == pytest.approx(np.dot(leads, special.expit(np.negative(leads))), abs=1e-9)


def test_item_effects_and_units_change_nothing(data):
    before = sslib.PairwiseLogit(reread(data), "cost", "inflation").fit()
    shifted = data.assign(
        log_price=data["log_price"] + data["product"] % 5,
        cost=1e4 * (data["cost"] + data["product"]),
    )
    after = sslib.PairwiseLogit(reread(shifted), "cost", "inflation").fit()
    np.testing.assert_allclose(after.params * [1e4, 1, 1, 1], before.params, rtol=1e-7)


def test_memory_does_not_grow_with_the_pairs():
    panel, peaks, pairs = switzerland.simulate_sector(products=100, quarters=400), [], []
    sslib.PairwiseLogit(panel, "cost").fit()  # compiles
    for window in (4, None):
        model = sslib.PairwiseLogit(panel, "cost", window=window)
        tracemalloc.start()
        pairs.append(model.fit().statistics["rise_pairs"])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert pairs[1] > 30 * pairs[0]
    assert peaks[1] < 1.2 * peaks[0]


def test_a_large_samples_shortcuts_change_nothing(data, monkeypatch):
    model = sslib.PairwiseLogit(reread(data), "cost", "inflation")
    plain = model.fit()
    monkeypatch.setattr("sslib.models.pairwise_logit._likelihood._LARGE", 100)
    np.testing.assert_allclose(model.fit().params, plain.params, rtol=1e-7)
