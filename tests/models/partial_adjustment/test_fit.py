from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.errors import (
    ConvergenceWarning,
    DataError,
    DataWarning,
    SingularWeightsError,
    SpecificationError,
)
from sslib.models.partial_adjustment import simulate_prices
from sslib.models.partial_adjustment._model import misfit

pytestmark = pytest.mark.rounding
TRUTH = pd.Series(
    dict(sigma=0.06, rise=0.09, fall=0.2, inertia_up=0.55, inertia_down=0.25, january=0.5)
)
QUICK = {"starts": 2, "jumps": 6, "panels": 3, "replications": 200}


def reread(data, **options):
    return sslib.read_prices(data, item="item", time="month", log_price="log_price", **options)


@pytest.fixture(scope="module")
def panel():
    whole = simulate_prices(TRUTH, items=1200, months=72, drift=0.003)
    rng, month = np.random.default_rng(0), whole.period - whole.period.min()
    entry = rng.integers(0, 30, whole.n_items)[whole.item]
    return whole.select((month >= entry) & (month < entry + 50) & (rng.random(len(whole)) > 0.02))


@pytest.fixture(scope="module")
def model(panel):
    return sslib.PartialAdjustment(panel, drift=0.003)


@pytest.fixture(scope="module")
def result(model):
    return model.fit()


def test_recovery_from_random_starts_on_a_ragged_panel(result):
    assert result.converged
    assert ((result.params - TRUTH).abs() < 3.5 * result.bse).all()
    assert (result.bse < 0.05 * TRUTH).all()
    assert result.statistics["j_df"] == 7
    assert result.statistics["j_pvalue"] > 0.001


def test_every_row_is_used_or_explained(panel, result):
    assert result.nobs == sslib.price_facts(panel)["pairs"]
    assert result.nobs + sum(result.dropped.values()) == len(panel)
    assert result.dropped["first quote of an item"] == 1200
    assert result.dropped_rows.index.equals(panel.data.index[np.isnan(panel.change)])
    assert "The data are synthetic." in result.notes


def test_the_objective_can_be_rebuilt_from_public_parts(model, result):
    d = model.moments - model.moment_function()(result.params)
    j = d @ np.linalg.solve(1.1 * model.moment_covariance(), d)
    assert result.statistics["j"] == pytest.approx(j, abs=0.01)  # the fit is in single precision


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
@pytest.mark.parametrize("panels", [1, 4])
def test_simulation_noise_enters_j_and_the_standard_errors_once(model, panels):
    fit = model.fit(start=TRUTH, starts=0, panels=panels, fixed={"january": 0.5})
    variance = (1 + 1 / panels) * model.moment_covariance()
    d = model.moments - model.moment_function(panels=panels)(fit.params)
    assert fit.statistics["j"] == pytest.approx(d @ np.linalg.solve(variance, d), rel=0.02)
    g = fit.tables["jacobian"]
    errors = np.sqrt(np.diag(np.linalg.inv(g.T @ np.linalg.solve(variance, g))))
    np.testing.assert_allclose(fit.bse[g.columns], errors, rtol=1e-6)


def test_bootstrap_matches_the_spread_across_simulated_panels(model):
    draws = pd.DataFrame(model.moment_function(panels=1, seed=s)(TRUTH) for s in range(300))
    np.testing.assert_allclose(np.sqrt(np.diag(model.moment_covariance())), draws.std(), rtol=0.2)


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_clusters_see_through_duplicated_items(panel, model):
    data = panel.data.assign(plant=panel.item)
    twice = reread(pd.concat([data, data.assign(item=data["item"] + 10**6)]))
    clustered = sslib.PartialAdjustment(twice, 0.003, cluster="plant").moment_covariance()
    pd.testing.assert_frame_equal(clustered, model.moment_covariance())
    options = {"start": TRUTH, "starts": 0, "panels": 1}
    in_fit = sslib.PartialAdjustment(twice, 0.003).fit(cluster="plant", **options)
    in_model = sslib.PartialAdjustment(twice, 0.003, cluster="plant").fit(**options)
    pd.testing.assert_series_equal(in_fit.bse, in_model.bse)
    assert in_fit.settings["cluster"] == in_model.settings["cluster"] == "plant"


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_the_moments_of_a_balanced_panel_are_as_good_as_the_panel():
    size = {"items": 400, "months": 48, "drift": 0.003}
    panel = simulate_prices(TRUTH, **size)
    model = sslib.PartialAdjustment(panel, drift=0.003)
    reported = sslib.PartialAdjustment.from_moments(
        model.moments.tolist(), covariance=model.moment_covariance(replications=200), **size
    )
    pd.testing.assert_series_equal(reported.fit(**QUICK).params, model.fit(**QUICK).params)
    np.testing.assert_array_equal(reported.simulate(TRUTH).log_price, panel.log_price)


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_doubtful_inputs_are_noted():
    small = simulate_prices(TRUTH, items=100, months=48, drift=0.003)
    notes = " ".join(sslib.PartialAdjustment(small, drift=0.036).fit(**QUICK).notes)
    assert "only 100 bootstrap blocks" in notes
    assert "drift is 0.036 a month" in notes


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_restrictions_subsets_and_workers(model):
    options = {
        "fixed": {"january": 1},
        "tied": {"fall": "rise"},
        "moments": model.moments.index[:9],
    }
    one, two = (model.fit(jobs=jobs, **options, **QUICK) for jobs in (1, 2))
    pd.testing.assert_series_equal(one.params, two.params, check_exact=True)
    assert one.params["january"] == 1
    assert one.params["fall"] == one.params["rise"]
    assert one.statistics["j_df"] == 5
    assert one.statistics["j_pvalue"] < 1e-6


def test_january_is_unidentified_without_bands(model):
    with pytest.warns(ConvergenceWarning, match="Not identified: january") as caught:
        result = model.fit(fixed={"rise": 0, "fall": 0}, **QUICK)
    assert np.isnan(result.bse["january"])
    assert caught[0].filename == __file__


def test_moments_that_never_vary_are_named():
    lumpy = simulate_prices(
        dict(TRUTH, inertia_up=0, inertia_down=0, january=1), items=300, months=36, drift=0.003
    )
    with pytest.raises(SingularWeightsError) as caught:
        sslib.PartialAdjustment(lumpy).fit()
    assert set(caught.value.moments) == {
        f"share_{size}_{way}" for size in ("small", "medium") for way in ("rise", "fall")
    }


def test_a_short_panel_has_no_ranks():
    short = simulate_prices(TRUTH, items=300, months=15, drift=0.003)
    with pytest.raises(DataError, match="no value for rank_12, rank_11, rank_2, rank_1"):
        sslib.PartialAdjustment(short).fit()


def test_simulate_copies_the_design(panel, model):
    copy = model.simulate(TRUTH, seed=1)
    np.testing.assert_array_equal(np.isnan(copy.change), np.isnan(panel.change))
    z = (sslib.PartialAdjustment(copy).moments - model.moments) / np.sqrt(
        2 * np.diag(model.moment_covariance())
    )
    assert 0 < z.abs().max() < 4


def test_numbered_months_need_a_january(panel, model):
    numbered = reread(panel.data.assign(month=panel.period + 5))
    with pytest.raises(DataError, match="first_january"):
        sslib.PartialAdjustment(numbered)
    pd.testing.assert_series_equal(
        sslib.PartialAdjustment(numbered, first_january=17).moments, model.moments
    )


def test_unsuitable_panels(panel):
    quarterly = reread(panel.data[panel.period % 3 == 0], frequency="quarter")
    with pytest.raises(DataError, match="needs monthly quotes"):
        sslib.PartialAdjustment(quarterly)
    with pytest.raises(DataError, match="changes within an item"):
        sslib.PartialAdjustment(panel, cluster="month")
    with pytest.warns(DataWarning, match="mistyped"):
        mistyped = reread(pd.DataFrame({"item": 1, "month": [1, 2, 190_000], "log_price": 0.0}))
    with pytest.raises(SpecificationError, match="mistyped date"):
        sslib.PartialAdjustment(mistyped, first_january=1).moment_function(panels=100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"fall": -0.1}}, "fall must lie"),
        ({"moments": ["mean"]}, "Unknown moment 'mean'"),
        ({"moments": ["sd"] * 7}, "listed twice"),
        ({"bounds": {"sigma": (0.2, 0.1)}}, "bounds of sigma"),
        ({"bounds": {"sigma": 0.2}}, "must be a pair"),
        ({"panels": 0}, "panels must be"),
        ({"panels": 10**6}, "limit is 4 GB"),
    ],
)
def test_bad_options(model, options, message):
    with pytest.raises(SpecificationError, match=message):
        model.fit(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"moments": {"sd": 0.1}}, "either std_errors= or covariance="),
        ({"moments": [0.1], "std_errors": [0.1]}, "Name the moments, or give 13"),
        ({"moments": {"sd": 0.1}, "std_errors": {"sd": -1}}, "negative for sd"),
        ({"moments": {"sd": 0.1}, "std_errors": {"rank_1": 1}}, "missing or negative for sd"),
        ({"moments": {"sd": np.nan}, "std_errors": [1]}, "one finite value for sd"),
    ],
)
def test_bad_reported_moments(options, message):
    with pytest.raises(sslib.errors.SslibError, match=message):
        sslib.PartialAdjustment.from_moments(**options, items=10, months=24, drift=0)


@pytest.fixture(scope="module")
def capital_goods():
    """A sample in which optimal weights lead every start to one false minimum, at J = 536."""
    truth = sslib.datasets.norway.parameters(2, "Capital goods")
    panel = simulate_prices(truth, items=300, months=60, drift=0.0025, seed=4)
    return truth, sslib.PartialAdjustment(panel, 0.0025)


def test_the_search_leaves_a_false_minimum(capital_goods):
    truth, model = capital_goods
    found, from_truth = model.fit(seed=7), model.fit(seed=7, start=truth, starts=0)
    assert found.converged and found.statistics["j"] < from_truth.statistics["j"] + 10
    assert abs(found.params["sigma"] - truth["sigma"]) < 0.003


@pytest.mark.filterwarnings("ignore::sslib.errors.ConvergenceWarning")
def test_rounding_error_does_not_steer_the_search(capital_goods):
    _, model = capital_goods
    omega, size = model.moment_covariance(), {"items": 300, "months": 60, "drift": 0.0025}
    ends = [
        model.from_moments(model.moments, covariance=omega * factor, **size).fit(**QUICK)
        for factor in (1, 1 + 1e-15)
    ]
    pd.testing.assert_frame_equal(*(end.tables["starts"] for end in ends), rtol=1e-5)


@pytest.mark.parametrize(
    ("objectives", "words"), [([500, 505, 510], "no parameters fit"), ([500, 900, 901], "missed")]
)
def test_the_data_are_blamed_only_if_the_starts_agree(result, objectives, words):
    failed = replace(result, problems=("?",), statistics={"j": 500, "j_df": 7})
    starts = pd.DataFrame({"objective": objectives})
    assert words in misfit(replace(failed, tables={"starts": starts}))[0]
