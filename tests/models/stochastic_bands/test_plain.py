"""The plain likelihood holds the kernels to account, and takes over once it is edited."""

import numpy as np
import pytest
from scipy import stats

import sslib
from sslib.datasets import cartel
from sslib.models.stochastic_bands import _kernels, _likelihood, _simulate

PANEL = cartel.simulate(products=12, quarters=10)
PANEL = PANEL.select(np.random.default_rng(0).random(len(PANEL)) > 0.15)


def model_of(**options):
    return sslib.StochasticBands(PANEL, "C(firm) + cost + cartel", "cartel", **options)


@pytest.fixture
def logistic(monkeypatch):
    for module in (_likelihood, _simulate):
        monkeypatch.setattr(module, "EDGE", stats.logistic)


@pytest.mark.parametrize("distribution", ["normal", "exponential"])
@pytest.mark.parametrize("integration", ["adaptive", "halton", "hermite", None])
def test_the_kernels_agree_with_the_plain_version(distribution, integration):
    options = {"asymmetric": True, "random_effect": bool(integration), "distribution": distribution}
    fast, plain = model_of(**options), model_of(**options)
    assert fast._compiled
    plain._compiled = False
    params, rule = cartel.parameters()[fast._sample.names], integration or "adaptive"
    params["sigma_e"] = 0.13
    expected = plain.loglike(params, integration=rule)
    assert fast.loglike(params, integration=rule) == pytest.approx(expected, abs=1e-6)
    np.testing.assert_allclose(fast.predict(params), plain.predict(params), atol=1e-7)


def test_numerical_derivatives_give_the_same_fit():
    fast, plain = model_of(), model_of()
    plain._compiled = False
    ours, theirs = fast.fit(cov_type="cluster"), plain.fit(cov_type="cluster")
    np.testing.assert_allclose(ours.params, theirs.params, atol=1e-6)
    np.testing.assert_allclose(ours.bse, theirs.bse, rtol=1e-3)
    (extra,) = set(theirs.notes) - set(ours.notes)
    assert "numerical derivatives" in extra


@pytest.mark.parametrize("exponential", [False, True])
@pytest.mark.parametrize("name", ["log_survival", "inside", "log_contributions", "log_likelihood"])
def test_an_edit_to_any_function_retires_the_kernels(monkeypatch, name, exponential):
    function = getattr(_likelihood, name)
    monkeypatch.setattr(_likelihood, name, lambda *arguments: 1.0001 * function(*arguments))
    assert not _kernels.is_current(exponential)


@pytest.mark.parametrize("edge", [stats.norm, stats.logistic, stats.gumbel_r])
@pytest.mark.parametrize(("mu", "sc"), [(0.2, 0.1), (-0.3, 0.05), (0.2, 0.0)])
def test_edges_are_drawn_from_the_likelihoods_distribution(monkeypatch, edge, mu, sc):
    monkeypatch.setattr(_likelihood, "EDGE", edge)
    log_p, mu = np.log([0.999, 0.5, 1e-4]), mu + np.array([0, 0.1, 0])
    edges = _likelihood.inverse_survival(log_p, mu, slice(None), sc)
    np.testing.assert_allclose(_likelihood.log_survival(edges, mu, sc), log_p, rtol=1e-8)


@pytest.mark.parametrize("simulator", ["simulate", "replica"])
def test_both_simulators_and_the_fit_follow_a_logistic_edge(logistic, simulator):
    truth = {"desired.Intercept": 0.0, "rise.Intercept": 0.1, "sigma_c": 0.05, "sigma_e": 0.12}
    design = cartel.simulate(products=6, quarters=1500)
    panel = getattr(sslib.StochasticBands(design), simulator)(truth)
    if simulator == "replica":  # it keeps each first price, where the model has no item effect
        data = panel.data.assign(log_price=panel.log_price)
        data["log_price"] -= data.groupby("product")["log_price"].transform("mean")
        panel = sslib.read_prices(data, item="product", time="quarter", log_price="log_price")
    result = sslib.StochasticBands(panel).fit(start=truth)
    assert result.converged
    for name, value in truth.items():
        assert abs(result.params[name] - value) < 3.5 * result.bse[name]
