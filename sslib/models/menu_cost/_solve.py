"""The firm's problem, solved by value iteration."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, check_choice, check_count, check_number
from sslib.errors import ConvergenceWarning, SpecificationError
from sslib.inference.toolkit import Params, read_values
from sslib.models.menu_cost._kernels import bellman, values
from sslib.models.menu_cost._process import Chain, Process, cost_chain

DOMAINS = {
    "cost_mean": (-30.0, 10.0),
    "cost_sd": (0.0, 10.0),
    "cost_rho": (-0.99, 0.99),
    "elasticity": (1.001, 50.0),
    "curvature": (0.0, 5.0),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution:
    """A firm's value and best policy. Made by `solve`.

    Money is in units of steady-state revenue, and a price is the log of the firm's relative price
    over its steady-state value. Arrays run over inflation, sales, cost and price, in that order.

    Attributes
    ----------
    inflation, sales, costs, prices : numpy.ndarray
        The four grids.
    cost_shares : numpy.ndarray
        The long-run share of firms at each cost.
    value : numpy.ndarray
        The firm's value, by the price at which it ended last year.
    worth : numpy.ndarray
        The value of ending this year at each price, up to a constant. Its first axis is the pair
        of inflation and sales, and with independent costs its second has one entry.
    adjusts : numpy.ndarray
        Whether it pays the cost, by the price it would have this year if it did not.
    reset : numpy.ndarray
        The price that it then chooses.
    error_bound : float
        No entry of `value` is further than this from the exact solution on these grids.
    iterations : int
        The rounds of value iteration.
    problems : tuple of str
        Any failure to converge, or contact with the edge of the price grid.
    """

    inflation: Array
    sales: Array
    costs: Array
    prices: Array
    cost_shares: Array
    value: Array
    worth: Array
    adjusts: NDArray[np.bool_]
    reset: Array
    error_bound: float
    iterations: int
    problems: tuple[str, ...]

    @property
    def hazard(self) -> Array:
        """The chance of a change by inflation, sales and price, at the long-run cost shares."""
        return np.einsum("abkx,k->abx", self.adjusts, self.cost_shares)

    def __repr__(self) -> str:
        size = f"Solution on {self.value.size:,} states after {self.iterations} iterations"
        return "\n".join(
            [f"{size}, with an error of at most {self.error_bound:.1e}", *self.problems]
        )


def solve(
    params: Params,
    process: Process,
    *,
    discount: float = 0.9,
    step: float = 0.005,
    span: tuple[float, float] = (-1.2, 0.6),
    aggregate_points: int = 7,
    cost_points: int = 9,
    tolerance: float = 1e-8,
    max_iterations: int = 1000,
) -> Solution:
    """Solve the pricing problem of a firm with a random menu cost.

    It warns if the iteration does not converge, if a reset price is on the edge of the grid, or if
    a firm with the median cost would let its price slide off the grid.

    Parameters
    ----------
    params : Result, dict or pandas.Series
        The five parameters of `MenuCost`; ``cost_rho`` defaults to zero.
    process : Process
        The firm's beliefs about inflation and sales.
    discount : float, default 0.9
        The yearly discount factor.
    step : float, default 0.005
        The distance between log prices. Inflation is rounded to whole steps.
    span : (float, float), default (-1.2, 0.6)
        The lowest and highest log price, relative to the steady state.
    aggregate_points, cost_points : int, default 7 and 9
        Grid points for each of inflation and sales, and for the cost.
    tolerance : float, default 1e-8
        Stop once the error bound is below this.
    max_iterations : int, default 1000
        Stop regardless after this many rounds.

    Returns
    -------
    Solution

    Examples
    --------
    >>> from sslib.datasets import magazines
    >>> cheap = solve(magazines.parameters().to_dict() | {"cost_mean": -5}, magazines.process())
    >>> costly = solve(magazines.parameters(), magazines.process())
    >>> bool(cheap.hazard.mean() > costly.hazard.mean())
    True
    """
    if not isinstance(process, Process):
        raise SpecificationError("process must be a Process, such as Process.estimate gives.")
    problem = Problem(process.chain(aggregate_points), discount, step, span, cost_points)
    solution = problem.solve(as_tuple(params), tolerance, max_iterations)
    if solution.problems:
        warnings.warn(" ".join(solution.problems), ConvergenceWarning, stacklevel=2)
    return solution


class Problem:
    """Everything about the firm's problem that does not change with the parameters."""

    def __init__(
        self,
        chain: Chain,
        discount: float,
        step: float = 0.005,
        span: tuple[float, float] = (-1.2, 0.6),
        cost_points: int = 9,
    ) -> None:
        check_number("discount", discount, 0, 0.999)
        check_number("step", step, 1e-4, 1)
        check_count("cost_points", cost_points, least=2)
        if np.shape(span) != (2,) or not -5 <= span[0] <= -step or not step <= span[1] <= 5:
            raise SpecificationError("span must run from below zero to above it, within ±5.")
        self.chain, self.discount, self.step, self.cost_points = chain, discount, step, cost_points
        self.span = span
        self.prices = (step * np.arange(round(span[0] / step), round(span[1] / step) + 1)).astype(
            float
        )
        if len(chain.transition) * cost_points * len(self.prices) > 5 * 10**7:
            raise SpecificationError("The grids have more than 50 million states; coarsen them.")
        self.shifts = np.rint(chain.inflation / step).astype(np.int64).repeat(len(chain.sales))

    def coarse(self) -> "Problem":
        """Return the problem on fewer prices, with about two steps to a usual year's inflation."""
        step = self.step * np.clip(np.median(self.shifts) // 2, 1, 4)
        return Problem(self.chain, self.discount, step, self.span, self.cost_points)

    def iterate(
        self, params: tuple[float, ...], tolerance: float, max_iterations: int = 1000
    ) -> tuple[Array, Array, float, int]:
        """Iterate until the value is known to within `tolerance`.

        A change that is the same at all prices leaves the policy alone, and its sum over all later
        rounds is a geometric series. So MacQueen's bounds need only hold across prices, where they
        close much sooner. Returns the worth of each price, the last common change by state and
        cost, the bound and the number of rounds.
        """
        mean, sd, rho, theta, gamma = params
        chain, x = self.chain, self.prices
        costs, moves, _ = cost_chain(mean, sd, rho, self.cost_points)
        sales = np.tile(chain.sales, len(chain.inflation))[:, None]
        spent = (theta - 1) / (theta * gamma) * np.exp(-theta * gamma * x)
        profit = sales * np.exp((1 - theta) * x) - sales**gamma * spent

        # The two chains are independent, so the expectation is two small products and not one
        # huge one. With independent costs the first also removes the cost from the state.
        moves, transition = moves if rho else moves[:1], self.discount * chain.transition
        half = self.discount / (1 - self.discount) / 2
        limits = float(tolerance) / max(half, 1e-100), int(max_iterations)
        worth, middle, spread, rounds = bellman(
            profit, self.shifts, transition, costs, moves, *limits
        )
        return worth, middle, half * spread, rounds

    def solve(
        self, params: tuple[float, ...], tolerance: float, max_iterations: int = 1000
    ) -> Solution:
        """Find the firm's value and policy, and check them."""
        check_number("tolerance", tolerance, low=0)
        check_count("max_iterations", max_iterations)
        chain, x = self.chain, self.prices
        costs, moves, shares = cost_chain(params[0], params[1], params[2], self.cost_points)
        worth, middle, bound, iterations = self.iterate(params, tolerance, max_iterations)
        ahead, mixing = self.discount * chain.transition, moves.T if params[2] else np.eye(1)
        middle = ahead @ middle
        while ahead.max() > 1e-18:  # each pass doubles the number of the series' terms
            middle, ahead, mixing = middle + ahead @ middle @ mixing, ahead @ ahead, mixing @ mixing
        worth += middle[:, :, None]
        value = np.empty((len(worth), len(costs), len(x)))
        for own, row, shift in zip(value, worth, self.shifts, strict=True):
            values(own, row, shift, costs)

        adjusts = worth < worth.max(axis=2, keepdims=True) - costs[:, None]
        best = np.broadcast_to(worth.argmax(axis=2), value.shape[:2])
        problems = []
        if not bound <= tolerance:
            problems.append(f"Value iteration stopped with an error bound of {bound:.2g}.")
        if best.min() == 0 or best.max() == len(x) - 1:
            problems.append("A reset price is on the edge of the price grid.")
        if not adjusts[:, len(costs) // 2, 0].all():
            problems.append("At the median cost, a firm waits even on the edge of the price grid.")
        shape = (len(chain.inflation), len(chain.sales), len(costs), len(x))
        return Solution(
            inflation=chain.inflation,
            sales=chain.sales,
            costs=costs,
            prices=x,
            cost_shares=shares,
            value=value.reshape(shape),
            worth=worth,
            adjusts=adjusts.reshape(shape),
            reset=x[best].reshape(shape[:3]),
            error_bound=bound,
            iterations=iterations,
            problems=tuple(problems),
        )


def check_value(name: str, value: float) -> None:
    """Require a value at which the model can be solved."""
    check_choice("parameter", name, DOMAINS)
    check_number(name, value, *DOMAINS[name])


def as_tuple(params: Params) -> tuple[float, ...]:
    """Check a full set of parameters, and put it in order."""
    given = {"cost_rho": 0.0, **read_values(params, DOMAINS, optional=["cost_rho"])}
    for name, value in given.items():
        check_value(name, value)
    if given["curvature"] <= 1 - 1 / given["elasticity"]:
        raise SpecificationError("Profit has no maximum unless curvature > 1 − 1/elasticity.")
    return tuple(given[name] for name in DOMAINS)
