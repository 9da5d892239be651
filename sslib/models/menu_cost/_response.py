"""The firms' long-run distribution, and how a surprise in cost works through it."""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib.models.menu_cost._process import cost_chain
from sslib.models.menu_cost._solve import Problem, Solution


def response(
    problem: Problem, params: tuple[float, ...], solution: Solution, size: float, periods: int
) -> Array:
    """Carry forward the shares of firms by aggregate state, menu cost and relative price.

    The surprise lowers every relative price by `size`. One that falls between two grid steps is a
    mixture of both.
    """
    _, moves, shares = cost_chain(params[0], params[1], params[2], problem.cost_points)
    states, costs, prices = len(problem.shifts), len(shares), len(problem.prices)
    state, cost, price = np.ogrid[:states, :costs, :prices]
    adjusts = solution.adjusts.reshape(states, costs, prices)
    reset = np.searchsorted(solution.prices, solution.reset).reshape(states, costs, 1)

    def destinations(surprise: int) -> Integers:
        eroded = np.clip(price - problem.shifts[state] - surprise, 0, prices - 1)
        chosen = np.where(adjusts[state, cost, eroded], reset, eroded)
        return ((state * costs + cost) * prices + chosen).ravel()

    def advance(mass: NDArray, to: Integers) -> NDArray:
        drawn = problem.chain.transition.T @ (moves.T @ mass).reshape(states, -1)
        return np.bincount(to, drawn.ravel(), mass.size).reshape(mass.shape)

    usual, mass = destinations(0), np.zeros(adjusts.shape)
    mass[state, cost, reset] = shares[cost] / states
    for _ in range(5000):  # staying put half the time damps the waves of firms that move in step
        before, mass = mass, (mass + advance(mass, usual)) / 2
        if np.abs(mass - before).sum() < 1e-7:
            break
    whole, part = divmod(size / problem.step, 1)
    lower, upper = (advance(mass, destinations(int(whole) + k)) for k in (0, 1))
    excess, effects = (1 - part) * lower + part * upper - advance(mass, usual), []
    for _ in range(periods):
        effects.append(1 + excess.sum(axis=(0, 1)) @ problem.prices / size)
        excess = advance(excess, usual)
    return np.array(effects)
