import importlib
import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize

from sslib.datasets import magazines
from sslib.errors import ConvergenceWarning, DataError, SpecificationError
from sslib.models.menu_cost import Process, solve
from sslib.models.menu_cost._solve import cost_chain

PROCESS = magazines.process()
TYPICAL = {"cost_mean": -3.0, "cost_sd": 1.0, "elasticity": 3.0, "curvature": 1.4}
SMALL = {"step": 0.03, "span": (-0.6, 0.3), "aggregate_points": 3, "cost_points": 3}


@pytest.fixture(scope="module")
def quantecon():
    """Imported by one worker only: two that compile it at once can corrupt numba's cache."""
    return importlib.import_module("quantecon")


def by_policy_iteration(quantecon, p, solution):
    """The paper's own profit function and one explicit transition array, solved by quantecon."""
    theta, gamma, d = p["elasticity"], p["curvature"], 0.5

    def profit(price, sales):
        return price ** (1 - theta) * sales - d / gamma * (price**-theta * sales) ** gamma

    steady = optimize.minimize_scalar(
        lambda v: -profit(v, 1), bounds=(0.1, 5), options={"xatol": 1e-12}
    ).x
    rho, n = p["cost_rho"], len(solution.prices)
    costs = quantecon.tauchen(
        3, rho, p["cost_sd"] * np.sqrt(1 - rho**2), p["cost_mean"] * (1 - rho), 2
    )
    exogenous = np.kron(PROCESS.chain(3).transition, costs.P)
    reward, moves = np.empty((27, n, n + 1)), np.zeros((27, n, n + 1, 27, n))
    states = itertools.product(solution.inflation, solution.sales, np.exp(costs.state_values))
    for s, (inflation, sales, cost) in enumerate(states):
        for x, action in itertools.product(range(n), range(n + 1)):  # the last action is to wait
            to = action if action < n else max(x - round(inflation / 0.03), 0)
            earned = profit(steady * np.exp(solution.prices[to]), sales) / steady ** (1 - theta)
            reward[s, x, action] = earned - cost * (action < n)
            moves[s, x, action, :, to] = exogenous[s]
    problem = quantecon.markov.DiscreteDP(
        reward.reshape(27 * n, -1), moves.reshape(27 * n, n + 1, -1), 0.9
    )
    return problem.solve("policy_iteration")


@pytest.mark.parametrize("rho", [0.0, 0.7])
def test_against_policy_iteration(quantecon, rho):
    params = TYPICAL | {"cost_rho": rho}
    ours = solve(params, PROCESS, **SMALL)
    peer = by_policy_iteration(quantecon, params, ours)
    np.testing.assert_allclose(ours.value.ravel(), peer.v, atol=1e-6)

    n, shifts = len(ours.prices), np.rint(ours.inflation / 0.03).astype(int)
    actions = peer.sigma.reshape(ours.value.shape)
    for a, b, k, x in np.ndindex(actions.shape):
        adjusts = ours.adjusts[a, b, k, max(x - shifts[a], 0)]
        assert adjusts == (actions[a, b, k, x] < n)
        assert not adjusts or ours.reset[a, b, k] == ours.prices[actions[a, b, k, x]]


@pytest.mark.parametrize("rho", [0.0, 0.7])
def test_the_kernel_solves_the_chapters_equations_on_the_default_grids(rho):
    s, chain = solve(TYPICAL | {"cost_rho": rho}, PROCESS), PROCESS.chain()
    x, sales, moves = s.prices, s.sales[:, None, None], cost_chain(-3, 1, rho, 9)[1]
    profit = np.exp(-2 * x) * sales - 2 / (3 * 1.4) * (np.exp(-3 * x) * sales) ** 1.4
    expected = chain.transition @ (moves @ s.value).reshape(49, -1)
    worth = profit + 0.9 * expected.reshape(s.value.shape)
    eroded = (np.arange(len(x)) - np.rint(s.inflation / 0.005).astype(int)[:, None]).clip(0)
    wait = np.take_along_axis(worth, eroded[:, None, None], axis=3)
    reset = worth.max(axis=3, keepdims=True) - s.costs[:, None]
    np.testing.assert_allclose(s.value, np.maximum(wait, reset), atol=2e-8, rtol=0)


@pytest.mark.parametrize("rounds", [1, 3, 10, 25])
def test_the_error_bound_holds_and_failure_warns(rounds):
    params = TYPICAL | {"cost_rho": 0.5}
    with pytest.warns(ConvergenceWarning, match="error bound"):
        rough = solve(params, PROCESS, max_iterations=rounds, **SMALL)
    error = np.abs(rough.value - solve(params, PROCESS, tolerance=1e-12, **SMALL).value).max()
    assert rough.error_bound / 100 < error <= rough.error_bound


@pytest.mark.parametrize(
    ("span", "message"), [((-1.2, 0.02), "reset price"), ((-0.05, 0.6), "waits")]
)
def test_the_edge_of_the_grid_warns(span, message):
    with pytest.warns(ConvergenceWarning, match=message):
        solve(TYPICAL, PROCESS, span=span)


@settings(max_examples=15)
@example(**magazines.parameters().drop("cost_rho"))
@given(
    cost_mean=st.floats(-2, -1),
    cost_sd=st.floats(1, 3),
    elasticity=st.floats(2, 3),
    curvature=st.floats(1.2, 1.8),
)
def test_the_papers_four_properties(**params):
    s = solve(params, PROCESS)
    assert (s.reset == s.reset[..., :1]).all()
    below = s.prices < s.reset[..., :1]
    # Near the reset price the value has ripples a few grid steps wide, which a tiny cost can feel.
    clear = s.prices < s.reset[..., :1] - 0.03
    assert (np.diff(s.hazard, axis=2)[clear[..., 1:]] <= 1e-12).all()
    assert (np.diff(s.reset[..., 0], axis=0) >= 0).all()
    assert (s.reset[-1] > s.reset[0]).all()
    if params["curvature"] < 1.1:  # sales barely matter, and their sign can flip at tiny gaps
        below = s.prices < s.reset[..., :1] - 0.06
    by_sales = np.diff(s.hazard, axis=1)[below[:, :-1]]
    assert (by_sales >= -1e-12).all()
    assert by_sales.max() > 0


def test_property_3_needs_prices_that_last():
    # A firm that will adjust again next year has no reason to aim high.
    cheap = solve(TYPICAL | {"cost_mean": -6, "cost_sd": 0.2}, PROCESS).reset[:, 3, 0]
    assert cheap[-1] < cheap.max()


def test_with_persistence_the_reset_price_rises_with_the_cost():
    reset = solve(magazines.parameters(persistent=True), PROCESS).reset
    assert (reset[..., -1] > reset[..., 0]).all()


def test_cost_chain_against_quantecon(quantecon):
    costs, moves, shares = cost_chain(-3, 2, 0.6, 9)
    peer = quantecon.tauchen(9, 0.6, 2 * 0.8, -3 * 0.4, 2)
    np.testing.assert_allclose(np.log(costs), peer.state_values, atol=1e-12)
    np.testing.assert_allclose(moves, peer.P, atol=1e-12)
    np.testing.assert_allclose(shares, peer.stationary_distributions[0])


CORRELATED = Process([-1.5, 0.25], [[0.6, 0.3], [0.01, 0.78]], [[0.25, 0.012], [0.012, 0.0016]])


def test_bivariate_chain_against_simulation():
    chain = CORRELATED.chain()
    shocks = np.random.default_rng(0).multivariate_normal([0, 0], CORRELATED.covariance, 400_000)
    for state in (0, 10, 24, 47):
        now = [np.log(chain.inflation[state // 7]), chain.sales[state % 7]]
        after = CORRELATED.intercept + CORRELATED.slope @ now + shocks
        landed = chain.nearest(np.exp(after[:, 0]), after[:, 1])
        np.testing.assert_allclose(
            np.bincount(landed, minlength=49) / 400_000, chain.transition[state], atol=0.003
        )


def test_the_process_is_recovered():
    path = [CORRELATED.mean]
    for shock in np.random.default_rng(0).multivariate_normal(
        [0, 0], CORRELATED.covariance, 50_000
    ):
        path.append(CORRELATED.intercept + CORRELATED.slope @ path[-1] + shock)
    log_inflation, sales = np.transpose(path)
    found = Process.estimate(np.exp(log_inflation), sales)
    np.testing.assert_allclose(found.slope, CORRELATED.slope, atol=0.1, rtol=0)
    np.testing.assert_allclose(np.diag(found.slope), [0.6, 0.78], atol=0.015)
    np.testing.assert_allclose(found.covariance, CORRELATED.covariance, rtol=0.03)
    np.testing.assert_allclose(np.ptp(CORRELATED.chain().sales), 4 * sales.std(), rtol=0.03)


def test_bad_processes():
    real = magazines.series()
    with pytest.raises(DataError, match="not positive in year 1960"):
        Process.estimate(real["inflation"] - 0.01, real["sales"])
    with pytest.raises(DataError, match=r"write 5% as 0\.05"):
        Process.estimate(100 * real["inflation"], real["sales"]).chain()
    with pytest.raises(DataError, match="not stationary"):
        Process([0, 0], np.eye(2), np.eye(2))


@pytest.mark.parametrize(
    ("params", "options", "message"),
    [
        (TYPICAL | {"elasticity": 0.9}, {}, "elasticity must lie"),
        (TYPICAL | {"curvature": 0.5}, {}, "no maximum"),
        ({"cost_mean": -3}, {}, "No value was given for cost_sd"),
        (TYPICAL, {"discount": 1}, "discount"),
        (TYPICAL, {"span": (0.1, 0.5)}, "span"),
        (TYPICAL, {"step": 1e-4, "cost_points": 99}, "coarsen"),
    ],
)
def test_bad_input(params, options, message):
    with pytest.raises(SpecificationError, match=message):
        solve(params, PROCESS, **options)
