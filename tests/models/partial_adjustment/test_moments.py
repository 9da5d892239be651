"""The kernel, the simulator and the data's moments, each against a slow version written apart."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sslib
from sslib.errors import DataWarning, SpecificationError
from sslib.models import Rule
from sslib.models.partial_adjustment import simulate_prices

NAMES = ["sigma", "rise", "fall", "inertia_up", "inertia_down", "january"]
TYPICAL = dict(zip(NAMES, [0.04, 0.1, 0.15, 0.3, 0.5, 0.7], strict=True))


def slow_path(p, shocks, drift, burn_in, small_gaps):
    desired = target = price = 0.0
    path = []
    for k, shock in enumerate(shocks):
        desired += drift + p["sigma"] * float(shock)
        scale = p["january"] if (k - burn_in) % 12 == 0 else 1
        if not -scale * p["fall"] <= desired - target <= scale * p["rise"]:
            target = desired
        if target - price > 0.005:
            price += (1 - p["inertia_up"]) * (target - price)
        elif target - price < -0.005:
            price += (1 - p["inertia_down"]) * (target - price)
        elif small_gaps == "close":
            price = target
        path.append(price)
    return path[burn_in:]


def slow_moments(quotes):
    """`quotes` maps (item, month) to a log price, and month 0 is a January."""
    change = {(i, t): p - quotes[i, t - 1] for (i, t), p in quotes.items() if (i, t - 1) in quotes}
    x = np.array(list(change.values()))
    result = [
        np.mean((x >= -0.05) & (x < -0.025)),
        np.mean((x >= -0.025) & (x < -0.005)),
        np.mean(abs(x) <= 0.005),
        np.mean((x > 0.005) & (x <= 0.025)),
        np.mean((x > 0.025) & (x <= 0.05)),
        np.mean([abs(d) > 0.005 for (_, t), d in change.items() if t % 12 == 0]),
    ]
    lagged = np.array(
        [(d, change[i, t - 1]) for (i, t), d in change.items() if (i, t - 1) in change]
    )
    for sign in (1, -1):
        pairs = lagged[sign * lagged[:, 0] > 0.005]
        defined = len(pairs) > 1 and pairs.std(axis=0).min() > 1e-12
        result.append(np.corrcoef(pairs.T)[0, 1] if defined else 0)
    years = [
        sorted(change[i, t + m] for m in range(12))
        for i, t in change
        if t % 12 == 0 and all((i, t + m) in change for m in range(12))
    ]
    return [*result, x.std(), *np.mean(years, axis=0)[[0, 1, 10, 11]]]


def model_of(quotes, **options):
    table = pd.DataFrame([(*key, p) for key, p in quotes.items()], columns=["i", "t", "p"])
    with warnings.catch_warnings():  # closing a small gap can be as tiny as rounding error
        warnings.filterwarnings("ignore", ".* so tiny", DataWarning)
        panel = sslib.read_prices(table, item="i", time="t", log_price="p")
    return sslib.PartialAdjustment(panel, first_january=0, **options)


@settings(max_examples=25)
@given(
    values=st.tuples(
        st.floats(0.01, 0.1),
        *[st.just(0.0) | st.floats(0.01, 0.2)] * 2,
        *[st.just(0.0) | st.floats(0.05, 0.9)] * 2,
        st.floats(0, 1.5),
    ),
    drift=st.floats(-0.005, 0.005),
    small_gaps=st.sampled_from(["close", "hold"]),
    burn_in=st.sampled_from([0, 7, 24]),
    items=st.sampled_from([20, 64, 65, 140]),
    seed=st.integers(0, 999),
)
def test_kernel_and_data_moments_on_ragged_panels(values, drift, small_gaps, burn_in, items, seed):
    params, rng = dict(zip(NAMES, values, strict=True)), np.random.default_rng(seed)
    spans = [range(48)] + [
        range(s, s + rng.integers(1, 36)) for s in rng.integers(0, 60, items - 1)
    ]
    months = [
        [t for t in s if i == 0 or t == s[0] or rng.random() > 0.03] for i, s in enumerate(spans)
    ]
    shocks = rng.standard_normal((2, burn_in + 48, items), dtype=np.float32)

    expected = []
    for draws in shocks:
        paths = [slow_path(params, column, drift, burn_in, small_gaps) for column in draws.T]
        quotes = {(i, t): paths[i][t - m[0] // 12 * 12] for i, m in enumerate(months) for t in m}
        expected.append(slow_moments(quotes))
    model = model_of(quotes, drift=drift, small_gaps=small_gaps)
    np.testing.assert_allclose(model.moments, expected[-1], atol=1e-9)
    fast = model.moment_function(shocks=shocks, burn_in=burn_in)(params)
    np.testing.assert_allclose(fast, np.mean(expected, axis=0), atol=1e-9)


@pytest.mark.parametrize("small_gaps", ["close", "hold"])
def test_simulator(small_gaps):
    panel = simulate_prices(
        TYPICAL, items=5, months=50, drift=0.01, small_gaps=small_gaps, burn_in=7, seed=3
    )
    shocks = np.random.default_rng(3).standard_normal((57, 5))
    expected = [slow_path(TYPICAL, column, 0.01, 7, small_gaps) for column in shocks.T]
    np.testing.assert_allclose(panel.log_price, np.ravel(expected), atol=1e-12)
    np.testing.assert_array_equal(panel.change[1:50] == 0, np.diff(expected[0]) == 0)
    desired = np.cumsum(0.01 + TYPICAL["sigma"] * shocks, axis=0)[7:].T.ravel()
    np.testing.assert_allclose(panel.data["desired"], desired, atol=1e-12)
    moved = panel.data.groupby("item")["target"].diff().abs() > 0
    np.testing.assert_allclose(panel.data["target"][moved], desired[moved], atol=1e-12)
    assert panel.synthetic
    assert str(panel.time[0]) == "2000-01"


def test_a_price_reaches_its_target_to_the_last_bit():
    data = simulate_prices(TYPICAL, items=50, months=60, drift=0.002).data
    behind = (data["target"] - data["log_price"]).abs()
    assert (behind == 0).mean() > 0.3 and not behind.between(0, 1e-9, "neither").any()


@pytest.mark.parametrize("small_gaps", ["close", "hold"])
def test_the_response_is_that_of_the_general_rule(small_gaps):
    year = simulate_prices(TYPICAL, items=1, months=13, drift=0)
    scale = np.where(year.period % 12, 1, 0.7)
    rule = Rule(
        sigma=0.04,
        rise=0.1 * scale,
        fall=0.15 * scale,
        drift=0.004,
        inertia=(0.3, 0.5),
        negligible=(0.005, float(small_gaps == "hold")),
    )
    model = sslib.PartialAdjustment(year, 0.004, small_gaps=small_gaps)
    np.testing.assert_allclose(model.response(TYPICAL, 0.02, 6, 1), rule.response(year, 0.02, 6, 1))


def balanced(drift):
    return sslib.PartialAdjustment.from_moments(
        np.zeros(13), std_errors=np.ones(13), items=5000, months=60, drift=drift
    )


def test_frictionless_moments_follow_normal_theory():
    moments = balanced(0.01).moment_function()(dict.fromkeys(NAMES, 0) | {"sigma": 0.03})
    shares = np.diff(stats.norm.cdf([-0.05, -0.025, -0.005, 0.005, 0.025, 0.05], 0.01, 0.03))
    ranks = 0.01 + 0.03 * np.array([-1.62923, -1.11573, 1.11573, 1.62923])
    np.testing.assert_allclose(moments[:5], shares, atol=0.001)
    np.testing.assert_allclose(moments[6:8], 0, atol=0.005)
    np.testing.assert_allclose(moments[8:], [0.03, *ranks], atol=0.0002)


def test_common_random_numbers():
    model = balanced(0.0)
    moments = model.moment_function(panels=1)
    pd.testing.assert_series_equal(moments(TYPICAL), model.moment_function(panels=1)(TYPICAL))
    assert not moments(TYPICAL).equals(model.moment_function(panels=1, seed=1)(TYPICAL))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        (TYPICAL | {"fall": -0.1}, "fall must lie between 0"),
        (TYPICAL | {"inertia_up": 1.2}, "inertia_up must lie between 0 and 1"),
        (TYPICAL | {"theta": 0}, "Unknown parameter 'theta'"),
        ({"sigma": 0.1}, "No value was given for rise"),
        ([0.1] * 6, "by name"),
    ],
)
def test_bad_parameters(params, message):
    with pytest.raises(SpecificationError, match=message):
        simulate_prices(params, items=1, months=1, drift=0)


def test_shocks_of_the_wrong_shape_never_reach_the_kernel():
    with pytest.raises(SpecificationError, match=r"\(panels, 156, 5000\)"):
        balanced(0.0).moment_function(shocks=np.zeros((1, 100, 5000)))


def test_short_years_rank_their_highest_change_second_in_the_data_and_in_the_kernel():
    rng, burn_in = np.random.default_rng(0), 12
    shocks = rng.standard_normal((1, burn_in + 48, 70), dtype=np.float32)
    paths = [slow_path(TYPICAL, shocks[0, :, i], 0.002, burn_in, "close") for i in range(70)]
    quotes = {
        (i, t): paths[i][t] for i in range(70) for t in range(48) if t == 0 or rng.random() > 0.03
    }
    years = [
        [quotes.get((i, t), np.nan) - quotes.get((i, t - 1), np.nan) for t in range(y, y + 12)]
        for i in range(70)
        for y in range(0, 48, 12)
    ]
    kept = np.sort([year for year in years if not np.isnan(year[1:]).any()])  # NaN sorts last
    expected = np.nanmean(kept, axis=0)[[0, 1, 10, 11]]
    model = model_of(quotes, drift=0.002, ranks="short")
    assert np.allclose(model.moments[9:], expected)
    assert np.allclose(model.moment_function(shocks=shocks, burn_in=burn_in)(TYPICAL)[9:], expected)
    assert not np.isclose(model_of(quotes).moments["rank_2"], expected[2], rtol=0.01)
    with pytest.raises(SpecificationError, match="ranks"):
        model_of(quotes, ranks="all")


def test_a_thinned_design_has_fewer_items_and_like_moments():
    design = sslib.PartialAdjustment(
        simulate_prices(TYPICAL, items=2000, months=48, drift=0)
    )._design
    few, rule = design.thinned(400), np.array([*TYPICAL.values(), 0.0, 1.0])
    small, large = few.draw(20, 48, 0), design.draw(4, 48, 1)
    assert small.shape[1] == pytest.approx(large.shape[1] / 5, rel=0.2)
    np.testing.assert_allclose(
        few.moments(rule, small, 48), design.moments(rule, large, 48), atol=0.03
    )


@pytest.mark.parametrize("seed", range(8))
def test_single_precision_is_far_inside_the_simulations_noise(seed):
    rng = np.random.default_rng(seed)
    values = np.array([*TYPICAL.values(), 0.002, seed % 2]) * [*rng.uniform(0.3, 1.8, 7), 1]
    panel = simulate_prices(TYPICAL, items=300, months=48, drift=0)
    design = sslib.PartialAdjustment(panel)._design
    draws = design.draw(10, 48, seed)
    each = np.array([design.moments(values, one[None], 48) for one in draws])
    single = design.moments(values.astype(np.float32), draws, 48)
    assert (abs(single - each.mean(axis=0)) <= 0.02 * each.std(axis=0) + 1e-7).all()
    assert not np.array_equal(single, each.mean(axis=0))


def test_a_simulated_panel_is_what_the_reader_would_make_of_it():
    for panel, item, time in [
        (simulate_prices(TYPICAL, items=3, months=14, drift=0), "item", "month"),
        (sslib.datasets.cartel.simulate(), "product", "quarter"),
    ]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            read = sslib.read_prices(panel.data, item=item, time=time, log_price="log_price")
        assert (read.frequency, read._roles) == (panel.frequency, panel._roles)
        for name in ("item", "period", "log_price"):
            np.testing.assert_array_equal(getattr(read, name), getattr(panel, name))
