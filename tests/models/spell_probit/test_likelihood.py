"""The likelihoods, against plain versions that share no code with them."""

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.tools.numdiff import approx_fprime, approx_fprime_cs

import sslib
from sslib.datasets import brazil
from sslib.models.spell_probit import _likelihood
from sslib.models.spell_probit._cells import Cells

pytestmark = pytest.mark.rounding
MACRO = ["gdp", "cpi", "fx"]
TRUTH = brazil.parameters()


@pytest.fixture(scope="module")
def panel():
    """A short panel with gaps."""
    full = brazil.simulate(items=1500, months=14, own_index=False, params={"zeta": 0.4})
    return full.select(np.random.default_rng(0).random(len(full)) > 0.04)


@pytest.fixture(scope="module")
def rows(panel):
    """One row for each observation, found by walking through the quotes."""
    found, before, start = [], None, None
    for quote in panel.data.itertuples():
        if before is None or (quote.item, quote.month - 1) != (before.item, before.month):
            start = None
        else:
            sign = np.sign(quote.log_price - before.log_price)
            if start is not None:
                growth = [getattr(quote, c) - getattr(start, c) for c in MACRO]
                found.append([quote.item, start.month.ordinal, quote.month.ordinal, sign, *growth])
            start = quote if sign else start
        before = quote
    return pd.DataFrame(found, columns=["item", "start", "end", "sign", *MACRO])


def row_probit(rows, x, weight):
    """Fit the ordered probit quote by quote. Return estimates, sandwich and log-likelihood."""

    def each(theta):
        high, low = (theta[0] - x @ theta[2:]) * weight, (-theta[1] - x @ theta[2:]) * weight
        probabilities = [special.ndtr(-high), special.ndtr(low)]
        return np.log(
            np.select([rows["sign"] > 0, rows["sign"] < 0], probabilities, 1 - sum(probabilities))
        )

    def scores(theta):
        # Complex steps are exact. Differences of differences would magnify rounding error.
        return approx_fprime_cs(theta, each)

    theta = np.r_[1.0, 1.0, np.zeros(x.shape[1])]
    theta = optimize.root(lambda t: scores(t).sum(axis=0), theta, tol=1e-10).x
    hessian = approx_fprime(theta, lambda t: scores(t).sum(axis=0), 1e-4, centered=True)
    sums = pd.DataFrame(scores(theta)).groupby(rows["item"]).sum().to_numpy()
    influence = sums @ np.linalg.inv(hessian)
    return theta, influence.T @ influence * len(sums) / (len(sums) - 1), each(theta).sum()


def scaled(p, drift=True):
    terms = [p["rise"], p["fall"], *[p["drift"]] * drift, p["zeta"], 1 - p["zeta"], p["desired.fx"]]
    return np.array(terms) / p["sigma"]


@pytest.mark.parametrize("white_noise", [False, True])
def test_probit_without_shocks_agrees_with_rows(panel, rows, white_noise):
    duration = (rows["end"] - rows["start"]).to_numpy()
    x = np.column_stack([duration, rows[MACRO]])[:, int(white_noise) :]
    theta, cov, llf = row_probit(rows, x, 0.5**0.5 if white_noise else duration**-0.5)
    fit = sslib.SpellProbit(panel, *MACRO, white_noise=white_noise).fit(shocks="none")
    ours = fit.transform(lambda p: scaled(p, not white_noise))
    assert (fit.nobs, fit.llf) == (len(rows), pytest.approx(llf, abs=1e-6))
    np.testing.assert_allclose(ours.params, theta, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(ours.cov_params(), cov, rtol=1e-4, atol=1e-8)


def test_projection_and_instrument_agree_with_rows_and_dummies(panel, rows):
    months = np.unique(rows["end"])
    dummies = (rows[["start"]].to_numpy() < months) & (months <= rows[["end"]].to_numpy())
    theta, cov, llf = row_probit(rows, dummies, dummies.sum(axis=1) ** -0.5)
    growth = panel.data.groupby("month")[MACRO].first().diff()
    x = np.column_stack([np.ones(len(months)), growth.iloc[2:]])
    z = x.copy()
    z[:, 2] = growth["cpi"].iloc[1:-1]
    model = sslib.SpellProbit(panel, *MACRO)
    for shocks, w in {"projected": x, "instrumented": z}.items():
        with pytest.MonkeyPatch.context() as patch:  # twelve months hardly identify sigma
            patch.setattr("sslib.models.spell_probit._model.warn_if_failed", lambda fit: fit)
            fit = model.fit(shocks=shocks, cov_type="cluster")
        ours, weighted = fit.transform(scaled), w.T * fit.tables["periods"]["weight"].to_numpy()
        solve = np.linalg.solve(weighted @ x, weighted)
        assert ours.llf == pytest.approx(llf, abs=1e-6)
        np.testing.assert_allclose(ours.params, np.r_[theta[:2], solve @ theta[2:]], rtol=1e-5)
        np.testing.assert_allclose(ours.bse[2:] ** 2, np.diag(solve @ cov[2:, 2:] @ solve.T), 5e-3)


def test_white_noise_probit_is_statsmodels_ordered_probit(panel, rows):
    theirs = OrderedModel(rows["sign"], rows[MACRO]).fit(method="bfgs", gtol=1e-8, disp=False)
    low, high = theirs.model.transform_threshold_params(theirs.params)[1:3]
    fit = sslib.SpellProbit(panel, *MACRO, white_noise=True).fit(shocks="none")
    expected = np.r_[high, -low, theirs.params[MACRO]]
    np.testing.assert_allclose(scaled(fit.params, False) / np.sqrt(2), expected, atol=1e-4)
    assert fit.llf == pytest.approx(theirs.llf, abs=1e-6)


def test_dummies_span_the_other_regressors(panel):
    model = sslib.SpellProbit(panel, *MACRO)
    months = pd.period_range("1996-03", periods=12, freq="M")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sslib.models.spell_probit._model.warn_if_failed", lambda fit: fit)
        fits = [model.fit(shocks=s) for s in (months[:4], months[-4:], "projected", months[:5])]
    assert [fit.llf for fit in fits[1:3]] == pytest.approx([fits[0].llf] * 2, abs=1e-6)
    assert fits[3].llf < fits[0].llf - 1e-4
    assert abs(fits[0].params["zeta"] - fits[1].params["zeta"]) > 0.01
    np.testing.assert_allclose(fits[1].tables["periods"]["shock"].iloc[-4:], 0, atol=1e-12)


def test_exact_probabilities_are_those_of_a_multivariate_normal(panel):
    model = sslib.SpellProbit(panel, *MACRO)
    ours = model.predict(TRUTH, likelihood="exact").xs("1996-04", level="last_change")
    mean = model.frictionless_inflation(TRUTH)["1996-05":].cumsum().to_numpy()
    band = np.array([-TRUTH["fall"], TRUTH["rise"]])

    def box(last, d):
        limits = (np.vstack([*[band] * (d - 1), last]) - mean[:d, None]) / TRUTH["sigma"]
        cov = np.minimum.outer(np.arange(1, d + 1), np.arange(1, d + 1))
        seeded = {} if scipy.__version__.startswith("1.15") else {"rng": 0}
        return stats.multivariate_normal.cdf(
            limits[:, 1], cov=cov, lower_limit=limits[:, 0], abseps=1e-7, **seeded
        )

    for d in (2, 3, 4):
        paths = np.array([box(last, d) for last in ([band[1], 9], band, [-9, band[0]])])
        np.testing.assert_allclose(ours.iloc[d - 1], paths / paths.sum(), atol=1e-4)


@pytest.mark.parametrize("name", ["quasi", "exact"])
def test_scores_agree_with_differences(panel, name):
    cells, function = Cells(panel, "gdp", "cpi", ()), getattr(_likelihood, name)
    point = np.r_[0.7, 1.6, np.random.default_rng(1).normal(0, 0.5, 14)]
    jacobian = approx_fprime(
        point, lambda p: function(cells, p).log_probability.ravel(), centered=True
    )
    np.testing.assert_allclose(function(cells, point).scores.toarray(), jacobian, atol=1e-7)


@pytest.mark.parametrize("name", ["quasi", "exact"])
def test_information_is_minus_the_hessian(panel, name):
    cells, function = Cells(panel, "gdp", "cpi", ()), getattr(_likelihood, name)
    point = np.r_[0.7, 1.6, np.random.default_rng(1).normal(0, 0.5, 14)]
    if name == "exact":  # expected information is the Hessian at expected counts
        cells.counts = (
            np.exp(function(cells, point).log_probability) * cells.counts.sum(axis=1)[:, None]
        )
    hessian = approx_fprime(
        point, lambda p: cells.counts.ravel() @ function(cells, p).scores, centered=True
    )
    np.testing.assert_allclose(function(cells, point).information, -hessian, atol=1e-4)


@settings(max_examples=30, deadline=None)
@given(rise=st.floats(0.05, 15), fall=st.floats(0.05, 15), seed=st.integers(0, 99))
def test_default_nodes_are_accurate_and_probabilities_sum_to_one(panel, rise, fall, seed):
    cells = Cells(panel, "gdp", "cpi", ())
    point = np.r_[rise, fall, np.random.default_rng(seed).normal(0, 0.5, 14).cumsum()]
    with np.errstate(divide="ignore"):
        ours, fine = (
            np.exp(_likelihood.exact(cells, point, n).log_probability) for n in (None, 150)
        )
    probit = np.exp(_likelihood.quasi(cells, point).log_probability)
    np.testing.assert_allclose(ours, fine, atol=1e-8)
    np.testing.assert_allclose([ours.sum(axis=1), probit.sum(axis=1)], 1, atol=1e-8)
    np.testing.assert_allclose(ours[cells.duration == 1], probit[cells.duration == 1], atol=1e-8)


def test_probit_keeps_its_digits_far_from_the_band(panel):
    cells = Cells(panel, "gdp", "cpi", ())
    for sign in (-1, 1):
        at = _likelihood.quasi(cells, np.r_[1.0, 1.0, sign * 50.0 * np.arange(14)])
        assert at.log_probability[0, 1] == pytest.approx(stats.norm.logsf(49))
        # So far out, a log-probability that is not zero has the second derivative −1/d.
        far = cells.counts[:, 1:] if sign > 0 else cells.counts[:, :2]
        level = np.r_[0, 0, np.arange(14)]
        assert level @ at.information @ level == pytest.approx(
            cells.duration @ far.sum(1), rel=1e-3
        )
