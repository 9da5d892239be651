from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import sslib
from sslib.datasets import switzerland
from sslib.errors import ConvergenceWarning, DataError, SpecificationError
from sslib.inference import _likelihood

TRUTH = pd.concat([pd.Series({"desired.cost": 1.0}), switzerland.parameters().iloc[2:5]])


@pytest.fixture(scope="module")
def panel():
    panel = switzerland.simulate_sector(products=3000)
    return panel.assign(group=panel.item % 3)


@pytest.fixture(scope="module")
def model(panel):
    return sslib.PairwiseLogit(panel, "cost", "inflation")


@pytest.fixture(scope="module")
def fit(model):
    return model.fit()


def test_coverage_in_the_exogenous_design():
    def replicate(seed):
        quotes = switzerland.simulate_sector(
            products=500, correlation=0.7, exogenous=True, seed=seed
        )
        return sslib.PairwiseLogit(quotes, "cost", "inflation", lagged_price="old_price").fit()

    study = sslib.monte_carlo(replicate, TRUTH, replications=300, jobs=1).summary()
    assert (abs(study["coverage"] - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 300)).all()
    assert (abs(study["bias"]) < 3.5 * study["bias_se"]).all()


@pytest.mark.parametrize("window", [1, 4, None])
def test_recovery_at_every_window_in_the_exogenous_design(window):
    quotes = switzerland.simulate_sector(products=8000, exogenous=True, correlation=-0.9)
    fit = sslib.PairwiseLogit(
        quotes, "cost", "inflation", window=window, lagged_price="old_price"
    ).fit()
    assert (abs(fit.params - TRUTH) < 3.5 * fit.bse).all()


def test_the_lagged_price_biases_and_simulation_corrects(tmp_path):
    model = sslib.PairwiseLogit(
        switzerland.simulate_sector(products=10_000), "cost", "inflation", window=4
    )
    fit = model.fit()
    assert fit.params["desired.cost"] > 1 + 6 * fit.bse["desired.cost"]
    fit.save(tmp_path / "fit.json")
    corrected = model.correct_bias(sslib.load(tmp_path / "fit.json"))
    assert (abs(corrected.params - TRUTH) < 3 * corrected.bse).all()
    with pytest.raises(SpecificationError, match="already"):
        model.correct_bias(corrected)


def test_the_correction_holds_with_gaps():
    whole = switzerland.simulate_sector(products=20_000)
    model = sslib.PairwiseLogit(
        whole.select(np.random.default_rng(0).random(len(whole)) > 0.25), "cost", "inflation"
    )
    corrected = model.correct_bias(model.fit())
    assert (abs(corrected.params - TRUTH) < 3 * corrected.bse).all()


def test_group_effects_are_dummies_in_a_logit_with_an_offset(panel, model, fit):
    data, p = panel.data.assign(change=panel.change), fit.params
    first = data.groupby("product")[["cost", "log_price"]].transform("first")
    gap = (
        p["desired.cost"] * (data["cost"] - first["cost"]) - data["old_price"] + first["log_price"]
    )
    scale, used = p["sigma_e"] * np.sqrt(3) / np.pi, data["change"].notna()
    effects, predicted = model.group_effects(fit, "group"), model.predict(fit, groups="group")
    for side, sign in [("rise", 1), ("fall", -1)]:
        offset = (sign * gap - p[f"{side}.inflation"] * data["inflation"])[used] / scale
        dummies = pd.get_dummies(data["group"][used], dtype=float)
        logit = sm.Logit(1.0 * (sign * data["change"][used] > 0), dummies, offset=offset).fit(
            disp=False
        )
        np.testing.assert_allclose(effects[side], -scale * logit.params, atol=1e-8)
        np.testing.assert_allclose(predicted[side][used], logit.predict(), atol=1e-8)
    assert predicted[~used].isna().all(axis=None)


def test_a_group_with_no_falls_never_falls(panel, fit):
    falls = pd.Series(panel.change < 0).groupby(panel.item).transform("any").to_numpy()
    model = sslib.PairwiseLogit(panel.assign(falls=falls), "cost", "inflation")
    assert model.group_effects(fit, "falls").loc[False, "fall"] == np.inf
    assert model.predict(fit, groups="falls")["fall"][~falls].max() == 0


def test_counterfactuals_act_on_the_chosen_equation(panel, model, fit):
    facts = sslib.price_facts(panel)
    same = model.counterfactual(fit, {})
    assert same.iloc[:2].tolist() == pytest.approx(
        facts[["frequency_up", "frequency_down"]].tolist()
    )
    falling = panel.data["cost"] - 0.01 * (panel.period - panel.period.min())
    changes = {"cost": falling, "inflation": -0.01}
    desired, bands, both = (
        model.counterfactual(fit, changes, equations=e) for e in ("desired", "bands", "both")
    )
    assert desired.equals(model.counterfactual(fit, {"cost": falling}))
    assert bands.equals(model.counterfactual(fit, {"inflation": -0.01}))
    assert both["share_up"] < min(desired["share_up"], bands["share_up"]) < same["share_up"]


def test_simulation_has_the_datas_frequencies_and_responds(panel, model, fit):
    shares = ["frequency_up", "frequency_down"]
    again = sslib.price_facts(model.simulate(fit, groups="group"))[shares]
    np.testing.assert_allclose(again, sslib.price_facts(panel)[shares], rtol=0.02)
    dearer = {"cost": panel.data["cost"] + 1.0 * (panel.period >= panel.period.min() + 3)}
    rise = model.simulate(fit, dearer).log_price - model.simulate(fit).log_price
    assert rise[panel.period == panel.period.max()].mean() == pytest.approx(
        fit.params["desired.cost"], abs=0.03
    )


def test_a_window_of_one_is_separated(panel):
    with pytest.warns(ConvergenceWarning, match="lagged price predicts.*Widen the window"):
        fit = sslib.PairwiseLogit(panel, "cost", "inflation", window=1).fit()
    assert fit.bse.isna().all()


def test_a_separating_dummy_is_named(panel):
    quiet = (panel.change >= 0) & (np.arange(len(panel)) % 50 == 0)
    with pytest.warns(ConvergenceWarning, match="estimate of fall.quiet runs to infinity"):
        fit = sslib.PairwiseLogit(panel.assign(quiet=1.0 * quiet), "cost", "quiet").fit()
    assert fit.bse.isna().tolist() == [False, False, True, False]


def test_a_scale_of_the_wrong_sign_is_named(panel):
    flipped = panel.assign(old_price=-panel.data["old_price"])
    with pytest.warns(ConvergenceWarning, match="lagged price's effect has the wrong sign"):
        sslib.PairwiseLogit(flipped, "cost", lagged_price="old_price").fit()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"desired": "cost + C(group)"}, r"within items identifies desired.C\(group\)\[T.1\]"),
        ({"bands": "group"}, "within items identifies rise.group, fall.group"),
        ({"desired": "cost", "bands": "cost"}, "desired.cost, rise.cost, fall.cost are collinear"),
        ({"window": 0}, "window must be a whole number"),
        ({"lagged_price": "nothing"}, "Unknown column"),
    ],
)
def test_bad_specifications(panel, options, message):
    with pytest.raises(SpecificationError, match=message):
        sslib.PairwiseLogit(panel, **options).fit()


def test_prices_that_never_fall_are_refused(panel):
    data = panel.data.assign(log_price=panel.data.groupby("product")["log_price"].cummax())
    rising = sslib.read_prices(data, item="product", time="quarter", log_price="log_price")
    with pytest.raises(DataError, match="No item has a fall"):
        sslib.PairwiseLogit(rising, "cost").fit()


def test_the_corrections_errors_match_its_spread():
    def replicate(seed):
        quotes = switzerland.simulate_sector(products=800, seed=seed)
        model = sslib.PairwiseLogit(quotes, "cost", "inflation")
        fit = model.fit()
        corrected = model.correct_bias(fit, simulations=1, seed=seed)
        np.testing.assert_allclose(corrected.cov_params(), 2 * fit.cov_params())
        return corrected

    study = sslib.monte_carlo(replicate, TRUTH, replications=40, jobs=1).summary()
    np.testing.assert_allclose(study["median_se"], study["sd"], rtol=0.35)  # 3 of its own errors


def test_a_correction_whose_simulated_fit_fails_says_so(model, fit, monkeypatch):
    monkeypatch.setattr(
        sslib.PairwiseLogit, "fit", lambda *_, **__: replace(fit, problems=("Lost.",))
    )
    with pytest.warns(ConvergenceWarning, match="not corrected.*Lost"):
        assert model.correct_bias(fit).params.equals(fit.params)


def test_copies_of_items_add_nothing_once_clustered(panel, fit):
    data = panel.data.assign(original=panel.data["product"])
    twice = pd.concat([data, data.assign(product=-data["product"] - 1)], ignore_index=True)
    copies = sslib.read_prices(twice, item="product", time="quarter", log_price="log_price")
    model = sslib.PairwiseLogit(copies, "cost", "inflation")
    np.testing.assert_allclose(model.fit(cluster="original").bse, fit.bse, rtol=1e-6)
    np.testing.assert_allclose(model.fit().bse * np.sqrt(2), fit.bse, rtol=1e-3)


def test_a_search_cut_short_fails(model, monkeypatch):
    monkeypatch.setattr(_likelihood, "ITERATIONS", 1)
    with pytest.warns(ConvergenceWarning, match="gradient is not zero for desired.cost"):
        model.fit()


def test_a_lagged_price_that_explains_nothing_is_named(panel):
    noise = np.random.default_rng(0).normal(size=len(panel))
    # One of the two signs gives a positive scale, which must fail all the same.
    with pytest.warns(ConvergenceWarning) as caught:
        for sign in (1, -1):
            sslib.PairwiseLogit(panel.assign(lag=sign * noise), "cost", lagged_price="lag").fit()
    assert sum("within two standard errors" in str(each.message) for each in caught) == 1


def test_a_parameter_fixed_at_its_estimate_changes_nothing(model, fit):
    for name in ("desired.cost", "sigma_e"):
        held = model.fit(fixed={name: fit.params[name]})
        np.testing.assert_allclose(held.params, fit.params, rtol=1e-6)


def test_a_replica_has_the_datas_sizes_of_changes(panel, model):
    sizes = ["frequency_up", "frequency_down", "size_up", "size_down"]
    again = sslib.price_facts(model.replica(TRUTH))[sizes]
    np.testing.assert_allclose(again, sslib.price_facts(panel)[sizes], rtol=0.1)
