"""One solution of the firm's problem, against value iteration in NumPy."""

from functools import partial

import numpy as np

from benchmarks.case import Case
from sslib.datasets import magazines
from sslib.models.menu_cost import Solution, solve
from sslib.models.menu_cost._solve import Chain, cost_chain

STEP, DISCOUNT, TOLERANCE = 0.005, 0.9, 1e-8


def build() -> Case:
    """Set the comparison up, on the paper's 7 × 7 × 9 shocks and the default 361 prices."""
    params, process = magazines.parameters(persistent=True), magazines.process()
    iterate = partial(_iterate, params.to_dict(), process.chain(7))
    return Case(
        work="one solve with its policy, 159,201 states, persistent costs",
        rival="NumPy value iteration with one product for each chain; tuned: MacQueen's bounds",
        ours=lambda: _answer(solve(params, process)),
        baseline=partial(iterate, bounds=False),
        tuned=partial(iterate, bounds=True),
        tolerance=3 * TOLERANCE,
    )


def _answer(solution: Solution) -> np.ndarray:
    return np.r_[solution.value.ravel(), solution.reset.ravel(), solution.adjusts.ravel()]


def _iterate(p: dict[str, float], chain: Chain, bounds: bool) -> np.ndarray:
    costs, moves, _ = cost_chain(p["cost_mean"], p["cost_sd"], p["cost_rho"], 9)
    theta, gamma, x = p["elasticity"], p["curvature"], STEP * np.arange(-240, 121)
    output = np.tile(chain.sales, 7)[:, None, None] * np.exp(-theta * x)
    profit = np.exp(x) * output - (theta - 1) / (theta * gamma) * output**gamma
    value, horizon = np.zeros((49, 9, len(x))), DISCOUNT / (1 - DISCOUNT)
    new, mixed, worth = np.empty((3, *value.shape))
    transition, shifts = DISCOUNT * chain.transition, np.rint(chain.inflation / STEP).astype(int)
    while True:
        np.matmul(moves, value, out=mixed)
        np.matmul(transition, mixed.reshape(49, -1), out=worth.reshape(49, -1))
        worth += profit
        reset = worth.max(axis=2, keepdims=True) - costs[:, None]
        for k, shift in enumerate(shifts):
            own = slice(7 * k, 7 * k + 7)
            new[own, :, :shift], new[own, :, shift:] = worth[own, :, :1], worth[own, :, :-shift]
        np.maximum(new, reset, out=new)
        value -= new
        low, high, value, new = -value.max(), -value.min(), new, value
        if horizon * ((high - low) / 2 if bounds else max(high, -low)) < TOLERANCE:
            value += bounds * horizon * (high + low) / 2
            return np.r_[value.ravel(), x[worth.argmax(axis=2)].ravel(), (worth < reset).ravel()]
