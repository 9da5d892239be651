"""The kernels against direct integration, and their scores against differences."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special, stats

import sslib
from sslib.datasets import cartel
from sslib.models.stochastic_bands._kernels import log_cdf, log_likelihood
from sslib.models.stochastic_bands._likelihood import Quotes


def one_quote(change, d, rise, fall, sc, se, kind=-1):
    arrays = (np.array([float(x)]) for x in (change, d, rise, fall))
    llf, scores = log_likelihood(
        Quotes(*arrays, np.array([kind]), np.array([0, 1]), (sc, se, 0.0)),
        np.zeros((1, 1)),
        np.zeros(1),
    )
    return llf, scores[0, :5]


@given(st.floats(-3, 3), *[st.floats(-0.5, 1)] * 2, *[st.floats(0.02, 0.5)] * 2)
def test_the_table_agrees_with_the_formula(d, rise, fall, sc, se):
    direct, table = (np.r_[one_quote(0, d, rise, fall, sc, se, kind)] for kind in (-1, 0))
    np.testing.assert_allclose(table[0], direct[0], rtol=1e-10, atol=1e-9)
    np.testing.assert_allclose(table[1:], direct[1:], rtol=1e-6, atol=1e-6)


def log_stay_directly(d, rise, fall, sc, se):
    """Simpson's rule in logs over the gap, on a grid fine enough for any case below."""
    g = np.linspace(0, abs(d) + 10 * se, 400_001)
    weights = np.r_[1, np.tile([4, 2], 199_999), 4, 1] * g[1] / 3
    halves = [
        stats.norm.logpdf(g, sign * d, se)
        + special.log_ndtr((mu - g) / sc)
        - special.log_ndtr(mu / sc)
        for sign, mu in [(1, rise), (-1, fall)]
    ]
    return special.logsumexp(halves, b=weights)


scales = st.sampled_from([0.01, 0.03, 0.1, 0.3])
quote = {
    "d": st.floats(-0.6, 0.6) | st.floats(-4, 4),
    "rise": st.floats(-0.1, 0.8),
    "fall": st.floats(-0.1, 0.8),
    "sc": scales,
    "se": scales,
}


@given(**quote)
@example(d=1.6, rise=0.2, fall=0.2, sc=0.1, se=0.1)
@example(d=-30.0, rise=0.2, fall=0.2, sc=0.1, se=0.1)
@example(d=0.1, rise=-4.5, fall=0.2, sc=0.1, se=0.1)
@example(d=0.5, rise=0.3, fall=0.3, sc=0.001, se=0.02)
@example(d=0.9, rise=0.3, fall=0.3, sc=0.1, se=0.001)
def test_no_change_against_direct_integration(d, rise, fall, sc, se):
    expected = log_stay_directly(d, rise, fall, sc, se)
    assert one_quote(0, d, rise, fall, sc, se)[0] == pytest.approx(expected, rel=1e-9, abs=1e-6)


@given(size=st.floats(1e-3, 3) | st.sampled_from([1e-13, 1e-8, 1e-6]), up=st.booleans(), **quote)
def test_a_change_against_high_precision(size, up, d, rise, fall, sc, se):
    change, mu = (size, rise) if up else (-size, fall)
    with mpmath.workdps(80):
        low = -mpmath.mpf(mu) / sc
        mass = mpmath.ncdf(low + mpmath.mpf(size) / sc) - mpmath.ncdf(low)
        expected = mpmath.log(mpmath.npdf(change, d, se) * mass / mpmath.ncdf(-low))
    ours = one_quote(change, d, rise, fall, sc, se)[0]
    assert ours == pytest.approx(float(expected), rel=1e-9, abs=1e-7)


@given(change=st.sampled_from([0, 0, 0, 0.2, -0.05, 1e-9, -2]), **quote)
@example(change=0, d=1.6, rise=0.2, fall=0.2, sc=0.1, se=0.1)
def test_scores_of_one_quote(change, d, rise, fall, sc, se):
    def value(x):
        return one_quote(change, *x[:3], *np.exp(x[3:]))[0]

    x, steps = np.r_[d, rise, fall, np.log([sc, se])], np.r_[[min(sc, se)] * 3, 1, 1] * 1e-4
    differences = np.array([value(x + h) - value(x - h) for h in np.diag(steps)]) / 2
    scores = one_quote(change, d, rise, fall, sc, se)[1]
    np.testing.assert_allclose(scores * steps, differences, rtol=1e-4, atol=2e-9)


def test_log_cdf():
    x = np.r_[-np.logspace(-3, 4, 200), np.linspace(-37, 8, 200)]
    np.testing.assert_allclose([log_cdf(v) for v in x], special.log_ndtr(x), rtol=1e-12)


@pytest.fixture(scope="module")
def ragged():
    panel = cartel.simulate(products=12, quarters=12)
    return panel.select(np.random.default_rng(0).random(len(panel)) > 0.15)


def full_model(panel, **options):
    options = {"asymmetric": True, "random_effect": True} | options
    return sslib.StochasticBands(panel, "C(firm) + cost + cartel", "cartel", **options)


def integrated_directly(panel, p):
    """One effect per product, whatever its gaps, by brute force over a fine grid."""
    z, total = np.linspace(-9, 9, 1201), 0
    data = panel.data.assign(t=panel.period)
    for _, rows in data.groupby("product"):
        logs = stats.norm.logpdf(z) + np.log(z[1] - z[0])
        records = rows.to_dict("records")
        for before, now in zip(records, records[1:], strict=False):  # noqa: RUF007
            if now["t"] == before["t"] + 1:
                x = [1, now["firm"] == 2, now["firm"] == 3, now["cost"], now["cartel"]]
                d = p.iloc[:5] @ x - before["log_price"] + p["sigma_u"] * z
                bands = [
                    p[f"{s}.Intercept"] + p[f"{s}.cartel"] * now["cartel"] for s in ("rise", "fall")
                ]
                change = now["log_price"] - before["log_price"]
                logs += [one_quote(change, v, *bands, p["sigma_c"], p["sigma_e"])[0] for v in d]
        total += special.logsumexp(logs)
    return total


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sigma_u": 1e-4},
        {"desired.Intercept": 1.5},
        # Most prices never move, so the integrand is a plateau with cliffs.
        {
            "sigma_u": 0.5,
            "sigma_e": 0.04,
            "sigma_c": 0.02,
            "rise.Intercept": 1.6,
            "fall.Intercept": 0.6,
        },
    ],
)
def test_adaptive_integration(changes):
    panel = cartel.simulate(
        products=8, quarters=10, params={k: v for k, v in changes.items() if "desired" not in k}
    )
    panel = panel.select(np.random.default_rng(0).random(len(panel)) > 0.15)
    params = pd.Series({**cartel.parameters(), **changes})
    assert full_model(panel).loglike(params) == pytest.approx(
        integrated_directly(panel, params), abs=1e-6
    )


def test_the_other_rules_converge_to_it(ragged):
    model, truth = full_model(ragged), cartel.parameters()
    exact = model.loglike(truth)
    assert model.loglike(truth, integration="hermite", points=150) == pytest.approx(exact, abs=1e-6)
    assert model.loglike(truth, integration="halton", draws=4096) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("asymmetric", [True, False])
@pytest.mark.parametrize("integration", ["adaptive", "halton", "hermite", None])
def test_scores(ragged, asymmetric, integration):
    model = full_model(ragged, asymmetric=asymmetric, random_effect=integration is not None)
    likelihood = model._objective(model._quadrature(integration or "adaptive"))
    point = model._sample.guess() + 0.02
    steps = 1e-5 * np.eye(len(point))
    differences = [(likelihood(point + h)[0] - likelihood(point - h)[0]) / 2e-5 for h in steps]
    np.testing.assert_allclose(likelihood(point)[1].sum(axis=0), differences, rtol=1e-5, atol=1e-4)
