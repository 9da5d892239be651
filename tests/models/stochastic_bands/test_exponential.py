import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import sslib
from sslib.datasets import cartel, retail
from sslib.errors import ConvergenceWarning, SpecificationError
from sslib.models.stochastic_bands._kernels import arc_table, crossing, stay

TRUTH = {"desired.Intercept": 1.0, "desired.cost": 0.8, "rise.Intercept": 0.1}
TRUTH |= {"rise.cartel": 0.05, "fall.Intercept": 0.3, "fall.cartel": -0.1}
TRUTH |= {"sigma_e": 0.1, "sigma_u": 0.15}


def model_of(panel):
    options = {"asymmetric": True, "random_effect": True, "distribution": "exponential"}
    return sslib.StochasticBands(panel, "cost", "cartel", **options)


@given(st.floats(-1, 1), *[st.floats(0.03, 5)] * 2, st.floats(0.03, 0.3))
def test_the_kernels_against_integration_and_differences(d, rise, fall, se):
    def ours(x):
        bands, sigma = x[1:3], np.exp(x[3])
        return np.array(stay(x[0], *bands, 0.0, sigma, arc_table(0.0, sigma)))

    g, x = np.linspace(0, 4, 40_001), np.array([d, rise, fall, np.log(se)])
    both = sum(stats.norm.pdf(g, m, se) * np.exp(-g / mu) for m, mu in [(d, rise), (-d, fall)])
    assert ours(x)[0] == pytest.approx(np.log(integrate.simpson(both, x=g)), abs=1e-6)
    differences = [(ours(x + h)[0] - ours(x - h)[0]) / 2e-6 for h in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(ours(x)[[1, 2, 3, 5]], differences, rtol=1e-5, atol=1e-5)
    low, middle, high = stats.expon.logcdf(se, scale=rise + np.array([-1e-6, 0, 1e-6]))
    assert crossing(se, rise, 0.0)[:2] == pytest.approx((middle, (high - low) / 2e-6), abs=1e-6)


def test_recovery_prediction_and_both_simulators():
    panel = model_of(cartel.simulate(products=600)).simulate(TRUTH, seed=1)
    model = model_of(panel.select(panel.period > panel.period.min() + 4))
    result = model.fit(start={"rise.Intercept": 2.0, "desired.cost": 0.0})
    assert result.converged and list(result.params.index) == list(TRUTH)
    assert (abs(result.params - list(TRUTH.values())) < 4 * result.bse).all()
    facts, predicted = sslib.price_facts(model.panel), model.predict(result).dropna()
    np.testing.assert_allclose(predicted.sum(axis=1), 1)
    assert predicted["rise"].mean() == pytest.approx(facts["frequency_up"], abs=0.015)
    table = sslib.check_fit(model, result, simulations=5).loc[["frequency", "size"]]
    np.testing.assert_allclose(table["simulated"], table["observed"], rtol=0.05)
    with pytest.raises(SpecificationError, match="positive mean"):
        model.loglike(TRUTH | {"fall.cartel": -0.4})
    with pytest.raises(SpecificationError, match="positive mean"):
        model.simulate(TRUTH, {"cartel": 5})


def test_lasting_shocks_give_a_huge_band_and_a_note():
    panel = retail.twin("sandwiches")
    with pytest.warns(ConvergenceWarning, match="Use distribution='exponential'"):
        sslib.StochasticBands(panel).fit()
    model = sslib.StochasticBands(panel, distribution="exponential")
    result = model.fit()
    assert result.converged and "five times the mean change" in result.notes[-1]
    assert sslib.check_fit(model, result, simulations=5).loc["size", "outside"]


def test_a_real_cartel(has_files):
    if not has_files:
        pytest.skip("needs the third-party files")
    panel = cartel.read_porter()
    with pytest.warns(ConvergenceWarning, match="exponential") as caught:
        normal = sslib.StochasticBands(panel, "cartel + ice").fit()
    assert "small" not in str(caught[0].message)  # it has no small changes
    result = sslib.StochasticBands(panel, "cartel + ice", distribution="exponential").fit()
    assert result.converged and 0 < result.llf - normal.llf < 0.1
