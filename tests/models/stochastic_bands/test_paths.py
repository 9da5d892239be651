import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sslib
from sslib.datasets import cartel
from sslib.errors import SpecificationError

TRUTH = cartel.parameters()


def model_of(panel):
    formulas = "C(firm) + cost + cartel", "cartel"
    return sslib.StochasticBands(panel, *formulas, asymmetric=True, random_effect=True)


def reread(data):
    return sslib.read_prices(data, item="product", time="quarter", log_price="log_price")


@pytest.fixture(scope="module")
def small():
    return cartel.simulate(products=45, quarters=10)


@pytest.fixture(scope="module")
def fit(small):
    return model_of(small).fit()


def plain_paths(p, data, paths, rng):
    """Log prices by product, quarter and path, with SciPy's truncated normal."""
    first, firm, cost, on = (
        data.pivot(index="product", columns="quarter", values=name).to_numpy()[..., None]
        for name in ("log_price", "firm", "cost", "cartel")
    )
    level = p.iloc[0] + p.iloc[1] * (firm == 2) + p.iloc[2] * (firm == 3)
    shape = (*cost.shape[:2], paths)
    desired = level + p["desired.cost"] * cost + p["desired.cartel"] * on
    desired = (
        desired
        + p["sigma_u"] * rng.normal(size=(shape[0], 1, paths))
        + p["sigma_e"] * rng.normal(size=shape)
    )
    up, down = (
        stats.truncnorm.ppf(rng.random(shape), -mu / p["sigma_c"], np.inf, mu, p["sigma_c"])
        for mu in (p[f"{s}.Intercept"] + p[f"{s}.cartel"] * on for s in ("rise", "fall"))
    )
    price = np.broadcast_to(first, shape).copy()
    for t in range(1, shape[1]):
        gap = desired[:, t] - price[:, t - 1]
        price[:, t] = np.where(
            (gap > up[:, t]) | (gap < -down[:, t]), desired[:, t], price[:, t - 1]
        )
    return price


def test_mean_paths_against_a_plain_simulation():
    panel = cartel.simulate(products=6, quarters=8)
    params = pd.Series({**TRUTH, "rise.cartel": -0.3})  # most draws of this band are truncated
    plain = plain_paths(params, panel.data, 20_000, np.random.default_rng(0))
    ours = model_of(panel).predict_prices(params, paths=20_000)
    error = np.maximum(plain.std(axis=2).ravel(), 1e-9) * np.sqrt(2 / 20_000)
    assert (abs(ours - plain.mean(axis=2).ravel()) < 4 * error).all()


def test_experiments_against_a_plain_simulation(small):
    def mean(data):
        return plain_paths(TRUTH, data, 1500, np.random.default_rng(0)).mean(axis=(0, 2))

    data, model = small.data, model_of(small)
    overcharge = model.counterfactual(TRUTH, {"cartel": 0})
    assert list(overcharge) == ["effect"]
    np.testing.assert_allclose(
        overcharge["effect"], mean(data) - mean(data.assign(cartel=0)), atol=0.003
    )
    raised = data.assign(cost=data["cost"] + 0.1 * (data["quarter"] >= "2006Q3"))
    passed = model.pass_through(TRUTH, "cost", size=0.1, start="2006Q3")
    assert passed.index.tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(passed["effect"], (mean(raised) - mean(data))[6:] / 0.1, atol=0.02)


@pytest.mark.parametrize("damage", ["gaps", "missing cost", "late entry"])
def test_experiments_survive_an_unbalanced_panel(damage):
    whole = cartel.simulate(products=120)
    data, lost = whole.data, np.random.default_rng(0).random(len(whole)) < 0.2
    damaged = {
        "gaps": data[~lost],
        "missing cost": data.assign(cost=data["cost"].mask(lost)),
        "late entry": data[(data["product"] > 60) | (data["quarter"] >= "2008Q1")],
    }
    full, partial = model_of(whole), model_of(reread(damaged[damage]))
    overcharges = [m.counterfactual(TRUTH, {"cartel": 0}, paths=200) for m in (full, partial)]
    np.testing.assert_allclose(*overcharges, atol=0.03)
    passed = [m.pass_through(TRUTH, "cost", size=0.05, paths=200) for m in (full, partial)]
    np.testing.assert_allclose(*passed, atol=0.06)


def test_period_dummies_and_no_covariates(small):
    for desired in ("C(firm) + C(quarter)", "1"):
        model = sslib.StochasticBands(small, desired)
        params = pd.Series(model._sample.values(model._sample.guess()), model._sample.names)
        params[params.index.str.match("rise|fall")] = -1e3  # no band, so every price is desired
        expected = (
            model._sample.x.matrix @ model._sample.coefficients(model._sample.point(params))[0]
        )
        prices = model.predict_prices(params, paths=2000)[model._sample.used]
        np.testing.assert_allclose(prices, expected, atol=4.5 * params["sigma_e"] / np.sqrt(2000))


def test_bands_match_the_spread_over_parameter_draws(small, fit):
    model = model_of(small)
    draws = np.random.default_rng(0).multivariate_normal(fit.params, fit.cov_params(), 300)
    effects = [
        model.counterfactual(pd.Series(p, TRUTH.index), {"cartel": 0}, paths=60)["effect"]
        for p in draws
    ]
    table = model.counterfactual(fit, {"cartel": 0}, paths=400, alpha=0.1)
    np.testing.assert_allclose(table["std_error"], np.std(effects, axis=0), rtol=0.15)
    np.testing.assert_allclose(
        table["upper"] - table["effect"], 1.644854 * table["std_error"], rtol=1e-6
    )


def test_once_every_price_has_reset_pass_through_is_the_coefficient(small, fit):
    last = model_of(small).pass_through(fit, "cost", paths=100).loc[1]  # the jump in costs
    assert last["effect"] == pytest.approx(fit.params["desired.cost"], abs=0.01)
    assert last["std_error"] == pytest.approx(fit.bse["desired.cost"], rel=0.05)


def test_simulated_panels_with_gaps_give_back_the_parameters():
    panel = cartel.simulate(products=240)
    panel = panel.select(np.random.default_rng(0).random(len(panel)) > 0.1)
    copy = model_of(panel).simulate(TRUTH, seed=1)
    first = np.r_[True, np.diff(panel.item) != 0]
    np.testing.assert_array_equal(copy.log_price[first], panel.log_price[first])
    assert not ((abs(copy.change) > 0) & (abs(copy.change) < 1e-9)).any()
    fit = model_of(copy).fit()
    assert ((fit.params - TRUTH).abs() < 3.5 * fit.bse).all()


def test_a_predicted_probability_is_a_ratio_of_likelihoods(small):
    probabilities = model_of(small).predict(TRUTH)
    np.testing.assert_array_equal(probabilities["rise"].isna(), np.isnan(small.change))
    np.testing.assert_allclose(probabilities.dropna().sum(axis=1), 1)
    for row in np.flatnonzero((small.change == 0) & (small.period > small.period.min() + 1))[::40]:
        others = small.item != small.item[row]
        with_it, without = (
            model_of(small.select(others | (small.period < small.period[row] + k))).loglike(TRUTH)
            for k in (1, 0)
        )
        assert probabilities["unchanged"].iloc[row] == pytest.approx(
            np.exp(with_it - without), rel=1e-6
        )


def test_predicted_probabilities_are_calibrated():
    panel = cartel.simulate(products=600)
    probabilities = model_of(panel).predict(TRUTH)
    for side, sign in [("rise", 1), ("fall", -1)]:
        classes = pd.cut(probabilities[side], [0, 0.1, 0.3, 0.6, 1], include_lowest=True)
        surprise = ((sign * panel.change > 0) - probabilities[side]).groupby(classes, observed=True)
        assert (surprise.mean().abs() < 3.5 * surprise.sem()).all()


def test_a_series_is_matched_by_its_labels(small):
    shuffled = small.data.sample(frac=1, random_state=0)
    changes = {"cartel": shuffled["cartel"] * (shuffled["quarter"] < "2007Q1")}
    effect = model_of(reread(shuffled)).counterfactual(TRUTH, changes, paths=20)["effect"]
    assert (effect != 0).tolist() == [False] * 8 + [True] * 2


def test_labelled_covariates(small, fit):
    data = small.data.assign(cartel=pd.Categorical.from_codes(small.data["cartel"], ["no", "yes"]))
    model = model_of(reread(data))
    params = fit.params.rename(lambda name: name.replace(".cartel", ".cartel[T.yes]"))
    pd.testing.assert_frame_equal(
        model.counterfactual(params, {"cartel": "no"}, paths=20),
        model_of(small).counterfactual(fit.params, {"cartel": 0}, paths=20),
    )
    with pytest.raises(SpecificationError, match="takes only the values no, yes"):
        model.counterfactual(params, {"cartel": 0})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.counterfactual(TRUTH, {"desired": 0}), "Unknown covariate"),
        (lambda m: m.counterfactual(TRUTH, {"firm": 4}), "Cannot evaluate"),
        (lambda m: m.counterfactual(TRUTH, {"cost": [1, 2]}), "one per row"),
        (lambda m: m.counterfactual(TRUTH, {"cost": np.nan}), "missing"),
        (lambda m: m.counterfactual(TRUTH, "cartel"), "as a dict"),
        (lambda m: m.pass_through(TRUTH, "cost", size=0), "other than 0"),
        (lambda m: m.pass_through(TRUTH, "cost", start="1999Q1"), "Unknown start"),
        (lambda m: m.predict(TRUTH.drop("sigma_u")), "No value was given for sigma_u"),
        (lambda m: m.predict_prices(TRUTH, paths=10**9), "at most"),
    ],
)
def test_bad_requests(small, call, message):
    with pytest.raises(SpecificationError, match=message):
        call(model_of(small))
