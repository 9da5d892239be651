"""`cost_response` against closed forms and plain simulations, and what `check_fit` can see."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sslib
from sslib import plots
from sslib._utils.parallel import spawn_seeds
from sslib.datasets import brazil, cartel, magazines, norway
from sslib.errors import ConvergenceWarning, SpecificationError
from sslib.models import Rule, menu_cost

DESIGN = cartel.simulate(products=3)
AGES = np.arange(1, 7)


def test_calvo_with_and_without_inertia():
    calvo = Rule(sigma=0.05, free=0.3).response(DESIGN, periods=6)
    np.testing.assert_allclose(calvo, 1 - 0.7**AGES, atol=0.002)
    slow = Rule(sigma=0.05, free=0.3, inertia=(0.4, 0.4)).response(DESIGN, periods=6)
    np.testing.assert_allclose(
        slow, np.convolve(1 - 0.7**AGES, 0.6 * 0.4 ** (AGES - 1))[:6], atol=0.002
    )


def test_caplin_and_spulber_pass_everything_on_at_once():
    rule = Rule(sigma=0.0005, drift=0.002, rise=0.2)  # their result is for small steps
    assert rule.response(DESIGN, 0.002, periods=1)[0] == pytest.approx(1, abs=0.02)


def plain_response(size, sigma, band, lasting, drift=0.0, inertia=(0, 0), firms=150_000):
    """Two economies, of which one gets the surprise, in a different month for each firm."""
    rng, date = np.random.default_rng(0), 60 + np.arange(firms) % 12
    own, (target, price), effect = np.zeros(firms), np.zeros((2, 2, firms)), np.zeros((76, firms))
    for t in range(76):
        own = lasting * own + sigma * rng.standard_normal(firms)
        desired = drift * t + own + np.outer([0, size], t >= date)
        rise, fall = band(rng, t, firms)
        target = np.where((desired - target > rise) | (target - desired > fall), desired, target)
        share = np.where(target > price, *inertia) * (abs(target - price) > 0.005)
        price = target - share * (target - price)
        effect[t] = (price[1] - price[0]) / size
    paths = np.array([effect[date + h, np.arange(firms)] for h in range(4)])
    return paths.mean(axis=1), paths.std(axis=1) / np.sqrt(firms)


def assert_near(table, plain):
    assert (abs(table["effect"] - plain[0]) < 4 * plain[1] + 0.003).all()


@pytest.mark.parametrize("size", [0.02, -0.1])
def test_partial_adjustment_against_a_plain_simulation(size):
    p = {"sigma": 0.04, "rise": 0.1, "fall": 0.2, "inertia_up": 0.2, "inertia_down": 0.6}
    model = sslib.PartialAdjustment(norway.simulate(), 0.004)

    def band(rng, t, firms):
        return np.array([0.1, 0.2]) * (0.3 if t % 12 == 0 else 1)

    table = sslib.cost_response(model, p | {"january": 0.3}, size=size, periods=4)
    assert_near(table, plain_response(size, 0.04, band, True, 0.004, (0.2, 0.6)))


def test_stochastic_bands_against_a_plain_simulation():
    panel = DESIGN.assign(cost=0.01 * DESIGN.period)
    p = {"desired.Intercept": 0, "desired.cost": 2, "rise.Intercept": 0.05, "fall.Intercept": 0.3}
    model = sslib.StochasticBands(panel, "cost", asymmetric=True)

    def band(rng, t, firms):
        draws = rng.normal([[0.05], [0.3]], 0.1, (2, 2 * firms))
        return [row[row > 0][:firms] for row in draws]

    p |= {"sigma_c": 0.1, "sigma_e": 0.06}
    plain = plain_response(0.02, 0.06, band, False, 0.02)
    assert_near(sslib.cost_response(model, p, size=0.02, periods=4), plain)
    assert_near(sslib.cost_response(model, p, periods=4, cost="cost") / 2, plain)


@pytest.mark.parametrize("white_noise", [False, True])
def test_spells_against_a_plain_simulation(white_noise):
    panel = brazil.simulate(items=50, months=30)
    steady = panel.assign(gdp=0.01 * (panel.period - 300), cpi=0.02 * (panel.period - 300))
    model = sslib.SpellProbit(steady, "gdp", "cpi", white_noise=white_noise)
    p = {"zeta": 0.25, "sigma": 0.04, "rise": 0.08, "fall": 0.15, "drift": 0.0}
    plain = plain_response(0.02, 0.04, lambda *_: (0.08, 0.15), not white_noise, 0.0175)
    assert_near(sslib.cost_response(model, p, size=0.02, periods=4), plain)


def test_menu_costs_against_a_plain_simulation():
    p = {"cost_mean": -3.0, "cost_sd": 1.5, "elasticity": 3.0, "curvature": 1.1}
    process, rng, firms = magazines.process(), np.random.default_rng(0), 40_000
    plan, chain = menu_cost.solve(p, process), process.chain()
    state, at, effect = np.full(firms, 24), np.full((2, firms), 240), []
    for t in range(64):
        state = (rng.random(firms)[:, None] > chain.transition.cumsum(axis=1)[state]).sum(axis=1)
        (i, s), k = np.divmod(state, 7), rng.choice(9, firms, p=plan.cost_shares)
        at = at - np.rint(chain.inflation[i] / 0.005).astype(int) - [[0], [4 * (t == 60)]]
        at = at.clip(0)
        at = np.where(
            plan.adjusts[i, s, k, at], np.searchsorted(plan.prices, plan.reset[i, s, k]), at
        )
        effect.append(1 + (at[1] - at[0]) / 4)
    model = sslib.MenuCost(magazines.simulate(), "sales", inflation="inflation", process=process)
    plain = np.mean(effect[60:], axis=1), np.std(effect[60:], axis=1) / np.sqrt(firms)
    assert_near(sslib.cost_response(model, p, size=0.02, periods=4), plain)


class Curve(sslib.Model):
    """A model whose response is known, and whose first parameter may not pass one."""

    def response(self, params, size, periods, seed):
        a, b, tied, _ = params.params
        assert tied == b
        if a > 1:
            raise SpecificationError("Too large.")
        return a + 2 * b * np.arange(periods)


@pytest.mark.parametrize("a", [0.5, 1.0])
def test_the_bands_follow_the_covariance_with_ties_and_edges(a):
    root = np.array([[0.02, 0], [0.01, 0.03], [0.01, 0.03], [0, 0]])
    covariance = pd.DataFrame(root @ root.T)
    result = sslib.Result(title="", params=pd.Series([a, 0.1, 0.1, 7]), covariance=covariance)
    table = sslib.cost_response(Curve(), result, periods=3, alpha=0.1)
    errors = [np.linalg.norm([1, 2 * h, 0, 0] @ root) for h in range(3)]
    np.testing.assert_allclose(
        table["upper"] - table["effect"], stats.norm.isf(0.05) * np.array(errors)
    )


def test_a_rule_matches_a_series_by_its_labels():
    shuffled = DESIGN.data["cost"].sample(frac=1, random_state=0)
    panel = Rule(sigma=0, free=1, desired=shuffled).simulate(DESIGN)
    np.testing.assert_allclose(panel.change, DESIGN.data.groupby("product")["cost"].diff())


def test_simulated_rules_run_through_gaps_and_start_settled():
    whole = brazil.simulate(items=4000, months=40)
    panel = Rule(sigma=0.05, free=0.2, drift=0.01).simulate(whole.select(whole.period % 4 != 0))
    same, steps = np.diff(panel.item) == 0, np.diff(panel.log_price)
    across = same & (np.diff(panel.period) == 2)
    assert np.mean(steps[across] != 0) == pytest.approx(1 - 0.8**2, abs=0.015)
    first = same & np.r_[True, ~same[:-1]] & ~across
    assert steps[first].mean() == pytest.approx(0.01, abs=0.003)  # from no gap it would be 0.002


@pytest.fixture(scope="module")
def model():
    return sslib.StochasticBands(
        cartel.simulate(), "C(firm) + cost + cartel", "cartel", asymmetric=True, random_effect=True
    )


def test_the_bands_hold_the_truth_and_expose_lasting_shocks(model):
    def outside(**economy):
        other = sslib.StochasticBands(
            cartel.simulate(**economy), **model._settings, asymmetric=True, random_effect=True
        )
        return sslib.check_fit(other, cartel.parameters(), simulations=15, ages=4)["outside"]

    assert 0.01 < np.mean([outside(seed=seed).mean() for seed in range(20)]) < 0.12
    assert outside(persistence=0.8)[["correlation", "spread"]].all()


def test_the_figures_show_the_tables(model):
    table = sslib.check_fit(model, cartel.parameters(), simulations=3)
    left, right = plots.check(table.assign(used=table.index == "size")).axes
    assert [t.get_text() for t in left.get_yticklabels() if "*" in t.get_text()] == ["size*"]
    assert right.lines[0].get_ydata()[0] == 100 * table.loc["hazard_1", "simulated"]
    response = sslib.cost_response(model, cartel.parameters(), periods=2)
    line = plots.response({"$a$": response, "b": response}).axes[0].lines[0]
    assert line.get_ydata().tolist() == response["effect"].tolist()
    plots.plt.close("all")
    with pytest.raises(SpecificationError, match="check_fit"):
        plots.check(response)


def test_bad_questions(model):
    truth, monthly = cartel.parameters(), norway.simulate()
    other = sslib.Result(title="", params=truth, covariance=pd.DataFrame(), settings={"drift": 0.1})
    reported = sslib.PartialAdjustment.from_moments(
        {"sd": 0.03}, std_errors=[0.01], items=10, months=24, drift=0.0
    )
    for ask, message in [
        (lambda: sslib.check_fit(monthly, truth), "Expected a model"),
        (lambda: sslib.check_fit(reported, norway.parameters()), "has no quotes"),
        (lambda: sslib.check_fit(model, norway.parameters()), "Unknown parameter"),
        (lambda: sslib.cost_response(sslib.PartialAdjustment(monthly), other), "has drift=0.1"),
        (lambda: sslib.cost_response(model, truth, size=0), "not be 0"),
        (lambda: sslib.cost_response(model, truth, cost="wage"), "must be a term"),
        (lambda: sslib.cost_response(model, truth, cost="cartel"), "also enters rise.cartel"),
        (lambda: Rule(sigma=0.1, rise=[1, 2]).simulate(monthly), "one for each"),
        (lambda: Rule(sigma=0.1, desired="cost").simulate(monthly), "one number"),
        (lambda: Rule(sigma=0.1, inertia=0.5), "a pair"),
    ]:
        with pytest.raises(SpecificationError, match=message):
            ask()


@pytest.mark.parametrize("size", [1e-6, -1e-10])
def test_a_surprise_lost_in_the_simulations_noise_warns(size):
    class Band(sslib.Model):
        def response(self, params, size, periods, seed):
            return Rule(sigma=0.05, rise=0.1, fall=0.1).response(DESIGN, size, periods, seed)

    sslib.cost_response(Band(), {}, periods=2, size=0.002)
    with pytest.warns(ConvergenceWarning, match="too small"):
        sslib.cost_response(Band(), {}, periods=2, size=size)


def test_a_model_that_lacks_a_method_says_which():
    class Bare(sslib.Model):
        panel = DESIGN

    calls = {
        "Bare does not define fit": Bare().fit,
        "Bare does not define simulate": lambda: sslib.check_fit(Bare(), {}),
        "Bare does not define response": lambda: sslib.cost_response(Bare(), {}),
        "Curve does not define panel": lambda: sslib.check_fit(Curve(), {}),
    }
    for message, call in calls.items():
        with pytest.raises(NotImplementedError, match=message):
            call()


def test_a_checks_band_is_a_prediction_interval(model):
    values = model.fit().params
    row = sslib.check_fit(model, values, simulations=4, alpha=0.1).loc["frequency"]
    panels = [model.replica(values, seed=seed) for seed in spawn_seeds(0, 4)]
    draws = [np.mean(np.abs(p.change[~np.isnan(p.change)]) > 0) for p in panels]
    margin = stats.t.isf(0.05, 3) * np.std(draws, ddof=1) * np.sqrt(1 + 1 / 4)
    np.testing.assert_allclose(
        [row["lower"], row["upper"]], np.add(np.mean(draws), [-margin, margin])
    )


def test_an_exact_responses_bands_follow_its_derivative_where_it_is_sharply_curved():
    """As when a steepness moves with an estimated power. The derivative at zero is 0.01."""

    class Curved(sslib.Model):
        panel = DESIGN

        def response(self, params, size, periods, seed):
            a = getattr(params, "params", params)["a"]
            return np.full(periods, 0.5 + 0.01 * a + 20 * a**3)

        def frequency_effect(self, params, periods):
            return np.zeros(periods)

    unit = pd.DataFrame(1.0, ["a"], ["a"])
    fit = sslib.Result(title="curved", params=pd.Series({"a": 0.0}), covariance=unit)
    table = sslib.cost_response(Curved(), fit, periods=1)
    assert table["upper"][0] - 0.5 == pytest.approx(1.96 * 0.01, rel=0.01)
