from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import WLS

import sslib
from sslib.datasets import brazil
from sslib.errors import ConvergenceWarning, DataError, DataWarning, SpecificationError
from sslib.inference import _likelihood

MACRO = ["gdp", "cpi", "fx"]
TRUTH = brazil.parameters()
BANDS = ["sigma", "rise", "fall"]


@pytest.fixture(scope="module")
def panel():
    return brazil.simulate(items=4000, months=60)


@pytest.fixture(scope="module")
def model(panel):
    return sslib.SpellProbit(panel, *MACRO)


def reread(data, time="month"):
    return sslib.read_prices(data, item="item", time=time, log_price="log_price")


def test_exact_likelihood_recovers_bands_and_sigma_at_full_size():
    full = brazil.simulate()
    assert len(full) > 2.2e6
    model = sslib.SpellProbit(full, demand="gdp", price_level="cpi", controls="fx")
    for shocks in ("projected", "instrumented"):
        fit = model.fit(likelihood="exact", shocks=shocks)
        np.testing.assert_allclose(fit.params[BANDS], TRUTH[BANDS], rtol=0.05)
    assert (abs(fit.params - TRUTH) < 3 * fit.bse).all()
    assert fit.statistics["shock_sd"] == pytest.approx(0.002, rel=0.25)
    assert model.fit().params["fall"] > 1.2 * TRUTH["fall"]


def test_recovers_a_sticky_lopsided_economy():
    truth = {"zeta": 0.6, "sigma": 0.02, "rise": 0.03, "fall": 0.15, "drift": -0.002}
    quotes = brazil.simulate(items=6000, params=truth, own_index=False, shock_sd=0, seed=3)
    fit = sslib.SpellProbit(quotes, *MACRO).fit(likelihood="exact", shocks="none")
    assert fit.settings["nodes"] > 12
    assert (
        abs(fit.params - pd.Series(truth)).dropna() < 3.5 * fit.bse[list(truth)].sort_index()
    ).all()
    assert (fit.bse[BANDS] < 0.03 * fit.params[BANDS]).all()


def test_intervals_cover_only_if_they_count_the_aggregate_shocks():
    covered = []
    for seed in range(60):
        quotes = brazil.simulate(
            items=2500,
            months=50,
            params={"zeta": 0.3, "sigma": 0.04, "rise": 0.03, "fall": 0.04},
            own_index=False,
            shock_sd=0.004,
            seed=seed,
        )
        model = sslib.SpellProbit(quotes, *MACRO)
        fits = [model.fit(likelihood="exact", cov_type=c) for c in ("aggregate", "cluster")]
        covered.append([abs(f.params["zeta"] - 0.3) < 1.96 * f.bse["zeta"] for f in fits])
    counted, ignored = np.mean(covered, axis=0)
    assert counted > 0.86  # three standard errors below 0.95
    assert ignored < 0.7


def test_the_economys_index_is_the_mean_of_its_prices(monkeypatch):
    solve, gaps = brazil._simulate._equilibrium, []

    def watched(gap, before, *rule):
        index, p = solve(gap, before, *rule), brazil.parameters()
        full = gap + (1 - p["zeta"]) * index
        gaps.append(before + np.mean(full * ((full > p["rise"]) | (full < -p["fall"]))) - index)
        return index

    monkeypatch.setattr(brazil._simulate, "_equilibrium", watched)
    brazil.simulate(items=300)
    assert len(gaps) > 132
    np.testing.assert_allclose(gaps, 0, atol=1e-12)


def test_simulated_prices_follow_the_exact_probabilities(model):
    again = sslib.SpellProbit(model.simulate(TRUTH, seed=1), *MACRO)
    counts = again.counts
    expected = again.predict(TRUTH, likelihood="exact").mul(counts.sum(axis=1), axis=0)
    seen, due = (table.groupby("duration").sum().loc[:6] for table in (counts, expected))
    assert (abs(seen - due) < 4 * np.sqrt(due)).all(axis=None)


def test_white_noise_prices_do_not_wander(panel):
    still = TRUTH.mask(TRUTH.index.isin(["rise", "fall"]), 1e-9)
    model = sslib.SpellProbit(panel, *MACRO, white_noise=True)
    fake = model.simulate(still)
    own = fake.change - model.frictionless_inflation(still).reindex(fake.time).to_numpy()
    assert np.nanstd(own) == pytest.approx(np.sqrt(2) * TRUTH["sigma"], rel=0.02)
    assert pd.Series(own).autocorr() == pytest.approx(-0.5, abs=0.02)


def test_a_saved_result_keeps_its_shocks(model, panel, tmp_path):
    fit = model.fit(likelihood="exact")
    fit.save(tmp_path / "fit.json")
    loaded = sslib.load(tmp_path / "fit.json")
    assert model.loglike(loaded) == pytest.approx(fit.llf, abs=1e-6)
    assert model.loglike(fit.params, likelihood="exact") < fit.llf - 10
    inflation = model.frictionless_inflation(loaded)
    np.testing.assert_allclose(inflation, fit.tables["periods"]["frictionless"], atol=1e-12)
    macro = panel.data.groupby("month")[[*MACRO, "shock"]].first()
    true = macro[MACRO].diff() @ [TRUTH["zeta"], 1 - TRUTH["zeta"], TRUTH["desired.fx"]]
    assert inflation.corr(true + macro["shock"]) > 0.98


def test_every_row_is_used_or_accounted_for(panel):
    data = panel.data.sample(frac=0.97, random_state=0)
    data.loc[data["month"] == "1998-05", "fx"] = np.nan
    data.loc[data.index[:50], "gdp"] = np.nan  # other rows supply these
    model = sslib.SpellProbit(reread(data), *MACRO)
    fit = model.fit()
    assert fit.nobs + len(fit.dropped_rows) == len(data)
    assert set(fit.dropped) == {
        "first quote of an item",
        "first quote after a gap",
        "left-censored spell",
        "missing fx during the spell",
    }
    cells = model.counts.index.to_frame()
    assert not ((cells["last_change"] <= "1998-05") & (cells["period"] >= "1998-05")).any()
    assert {"1998-05", "1998-06"}.isdisjoint(fit.tables["periods"].index)
    assert model.loglike(fit) == pytest.approx(fit.llf)


def test_integer_periods_and_several_controls(panel, model):
    data = panel.data.assign(t=panel.period, **{"oil price": np.cos(panel.period) / 9})
    numbered = reread(data, "t")
    np.testing.assert_allclose(sslib.SpellProbit(numbered, *MACRO).fit().params, model.fit().params)
    for controls in ("fx + oil price", ["fx", "oil price"]):
        fit = sslib.SpellProbit(numbered, "gdp", "cpi", controls).fit()
        assert list(fit.params.index[-2:]) == ["desired.fx", "desired.oil price"]


def test_copies_of_items_add_nothing_once_clustered(panel, model):
    data = panel.data.assign(twin=panel.data["item"])
    doubled = reread(pd.concat([data, data.assign(item=-data["item"])], ignore_index=True))
    fit = sslib.SpellProbit(doubled, *MACRO).fit(cluster="twin")
    np.testing.assert_allclose(fit.bse, model.fit().bse, rtol=1e-6)


def test_a_series_that_varies_within_a_period_is_refused(panel):
    data = panel.data.copy()
    data.loc[1234, "cpi"] += 0.01
    with pytest.raises(DataError, match=f"'cpi' varies within period {data['month'][1234]}.*1234"):
        sslib.SpellProbit(reread(data), *MACRO)


def test_levels_instead_of_logs_warn(panel):
    with pytest.warns(DataWarning, match="'cpi' does not look like natural logs"):
        sslib.SpellProbit(reread(panel.data.assign(cpi=100 * np.exp(panel.data["cpi"]))), *MACRO)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fx": 1.0}, "fx does not change"),
        ({"fx": lambda d: 2 * d["gdp"]}, "gdp, fx move in lockstep"),
        ({"fx": "high"}, "'fx' holds .* not numbers"),
        ({"fx": np.nan}, "no spell to study"),
        ({"log_price": 0.0}, "no spell to study"),
        ({"log_price": lambda d: d.groupby("item")["log_price"].cummax()}, "outcome 'fall'"),
    ],
)
def test_unusable_data_name_the_cause(panel, change, message):
    with pytest.raises(DataError, match=message):
        sslib.SpellProbit(reread(panel.data.assign(**change)), *MACRO).fit()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"likelihood": "full"}, "Unknown likelihood"),
        ({"shocks": "1997-01"}, "Unknown shocks"),
        ({"shocks": 3}, "word or a list"),
        ({"shocks": ["1997-01"]}, "at least 4"),
        ({"shocks": ["1897-01"]}, "Unknown period"),
        ({"shocks": "none", "cov_type": "aggregate"}, "needs shocks="),
        ({"nodes": 12}, "needs likelihood='exact'"),
    ],
)
def test_bad_options(model, options, message):
    with pytest.raises(SpecificationError, match=message):
        model.fit(**options)


def test_white_noise_has_no_exact_likelihood(panel):
    with pytest.raises(SpecificationError, match="random-walk"):
        sslib.SpellProbit(panel, *MACRO, white_noise=True).fit(likelihood="exact")


@pytest.mark.parametrize("likelihood", ["quasi", "exact"])
def test_a_month_in_which_every_price_rises_is_named(panel, likelihood):
    jumped = replace(panel, log_price=panel.log_price + 1.5 * (panel.time >= "1998-03"))
    with pytest.warns(ConvergenceWarning, match="desired price in 1998-03;"):
        fit = sslib.SpellProbit(jumped, *MACRO).fit(likelihood=likelihood)
    assert fit.bse.isna().all()


def test_a_scale_of_the_wrong_sign_fails(panel):
    with pytest.warns(ConvergenceWarning, match="sigma is negative"):
        sslib.SpellProbit(replace(panel, log_price=-panel.log_price), *MACRO).fit()


def test_too_few_nodes_fail(model):
    with pytest.warns(ConvergenceWarning, match="2 nodes are too few"):
        model.fit(likelihood="exact", nodes=2)


def test_unlike_items_get_a_note(model):
    groups = [
        brazil.simulate(items=1500, own_index=False, params={"rise": c, "fall": c}).data.assign(g=c)
        for c in (0.01, 0.4)
    ]
    data = pd.concat(groups, ignore_index=True)
    pooled = sslib.read_prices(data, item=["g", "item"], time="month", log_price="log_price")
    assert "constant probabilities" in sslib.SpellProbit(pooled, *MACRO).fit().notes[-1]
    assert "constant probabilities" not in " ".join(model.fit(likelihood="exact").notes)


def test_a_thin_period_does_not_sway_the_estimate(panel):
    last = panel.time == panel.time.max()
    without = sslib.SpellProbit(panel.select(~last), *MACRO).fit(likelihood="exact")
    for offset in range(4):
        thin = panel.select(~last | (panel.item % 150 == offset))
        fit = sslib.SpellProbit(thin, *MACRO).fit(likelihood="exact")
        assert fit.tables["periods"]["weight"].iloc[-1] < 0.1 / 58
        assert (abs(fit.params - without.params) < 0.3 * without.bse).all()


def test_a_result_of_another_model_is_refused(panel, model):
    fit = model.fit()
    with pytest.raises(SpecificationError, match="demand='gdp', not 'cpi'"):
        sslib.SpellProbit(panel, "cpi", "gdp", "fx").loglike(fit)
    with pytest.raises(SpecificationError, match="no aggregate shock for 314"):
        sslib.SpellProbit(reread(panel.data.assign(t=panel.period), "t"), *MACRO).predict(fit)


def test_aggregate_shocks_add_the_variance_of_a_weighted_regression(model, panel):
    fits = [model.fit(cov_type=kind) for kind in ("aggregate", "cluster")]
    periods = fits[0].tables["periods"]
    changes = panel.data.groupby(panel.time.astype(str))[MACRO].first().diff().loc[periods.index]
    x = np.column_stack([np.ones(len(changes)), changes])
    influence = np.linalg.solve(x.T * periods["weight"].values @ x, x.T * periods["weight"].values)
    shock = fits[0].statistics["shock_sd"] / fits[0].params["sigma"]
    full, part = (fit.transform(lambda p: p["zeta"] / p["sigma"]).bse.iloc[0] for fit in fits)
    assert shock > 0
    assert full**2 - part**2 == pytest.approx(shock**2 * np.sum(influence[1] ** 2), rel=1e-4)


def test_a_search_cut_short_fails(panel, monkeypatch):
    monkeypatch.setattr("sslib.models.spell_probit._estimate.NEWTON_STEPS", 0)
    monkeypatch.setattr(_likelihood, "ITERATIONS", 1)
    monkeypatch.setattr(_likelihood, "_refine", lambda likelihood, at, covariance: at)
    with pytest.warns(ConvergenceWarning, match="gradient is not zero for rise"):
        sslib.SpellProbit(panel, *MACRO).fit(start={"zeta": 0.5})  # the default start is too close


def test_aggregates_that_explain_little_leave_sigma_unidentified(panel, model):
    periods = model.fit().tables["periods"]
    signal, weight = periods["frictionless"].to_numpy(), periods["weight"].to_numpy()
    known = np.column_stack([np.ones(len(signal)), signal])
    noise = np.random.default_rng(0).normal(0, 0.01, (len(signal), 2))
    noise -= known @ np.linalg.solve(known.T * weight @ known, known.T * weight @ noise)
    levels = pd.DataFrame(noise + 0.05 * signal[:, None], periods.index).cumsum()
    a, b = levels.reindex(panel.time.astype(str), fill_value=0).to_numpy().T
    with pytest.warns(ConvergenceWarning, match="sigma is not identified"):
        sslib.SpellProbit(panel.assign(a=a, b=b), "a", "b").fit()


def test_the_first_stage_is_a_weighted_regressions_f_test(model, panel):
    fit = model.fit(shocks="instrumented")
    weight = fit.tables["periods"]["weight"].loc[lambda w: w > 0]
    changes = panel.data.groupby(panel.time.astype(str))[MACRO].first().diff()
    z = changes.assign(cpi=changes["cpi"].shift(), constant=1).loc[weight.index]
    first = WLS(changes["cpi"][weight.index], z, weight).fit()
    assert fit.statistics["first_stage_f"] == pytest.approx(first.tvalues["cpi"] ** 2)


def test_sampling_error_is_not_taken_for_aggregate_shocks():
    quotes = brazil.simulate(items=2000, own_index=False, shock_sd=0)
    fit = sslib.SpellProbit(quotes, *MACRO).fit(likelihood="exact")
    # The residuals are all sampling error, and their variance is known to within √(2/130).
    variance = fit.tables["periods"]["shock"].var()
    assert fit.statistics["shock_sd"] ** 2 < 3 * np.sqrt(2 / 130) * variance
