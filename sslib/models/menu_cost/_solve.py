"""The firm's problem, solved by value function iteration.

The firm has the log relative price x and the menu cost ψ, and sees s = (π, Y), inflation and sales.
W is the choice-specific value of ending the year at x. In the chapter's numbering,

    Π(x, Y) = exp((1 − θ) x) Y − (θ − 1) / (θ γ) (exp(−θ x) Y)^γ      (2), from the paper's (1)
    W(x, s, ψ) = Π(x, Y) + β E[V(x, s′, ψ′) | s, ψ]                   (3)
    V(x, s, ψ) = max{W(x − π, s, ψ), max_z W(z, s, ψ) − ψ}            (4), the paper's (4)

Log ψ is an AR(1) process (the paper's (5)), and (log π, Y) a VAR(1). Both become Markov chains.
`Problem.iterate` computes (2), and iterates on (3) and on (4), the kernel `expected_values`.

Shapes: Π (states, prices); V and W (states, costs, prices), where a state is a pair (π, Y). If
costs are independent, today's says nothing about next year's, and W has a single cost.
"""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special, stats

from sslib._utils.checks import Array, Integers, check_count, check_number
from sslib._utils.parallel import one_blas_thread
from sslib.errors import ConvergenceWarning, DataError, SpecificationError
from sslib.inference.toolkit import Params, read_within
from sslib.models.menu_cost._kernels import change_range, expected_values

DOMAINS = {
    "cost_mean": (-30.0, 10.0),
    "cost_sd": (0.0, 10.0),
    "cost_rho": (-0.99, 0.99),
    "elasticity": (1.001, 50.0),
    "curvature": (0.0, 5.0),
}


class Problem:
    """Everything about the firm's problem that does not change with the parameters."""

    def __init__(
        self,
        chain: "Chain",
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
        lowest, highest = (round(end / step) for end in span)
        self.prices: Array = step * np.arange(lowest, highest + 1, dtype=np.float64)
        if len(chain.transition) * cost_points * len(self.prices) > 5 * 10**7:
            raise SpecificationError("The grids have more than 50 million states; coarsen them.")
        self.shifts = np.rint(chain.inflation / step).astype(np.int64).repeat(len(chain.sales))

    def coarse(self) -> "Problem":
        """Return the problem on fewer prices, with about two steps to a usual year's inflation."""
        step = self.step * np.clip(np.median(self.shifts) // 2, 1, 4)
        return Problem(self.chain, self.discount, step, self.span, self.cost_points)

    def costs(self, params: tuple[float, ...]) -> tuple[Array, Array, Array]:
        """Return `cost_chain` at these parameters."""
        return cost_chain(params[0], params[1], params[2], self.cost_points)

    @one_blas_thread()  # threads gain nothing here, and on a busy machine wait for each other
    def iterate(
        self, params: tuple[float, ...], tolerance: float, max_iterations: int = 1000
    ) -> tuple[Array, Array, float, int]:
        """Iterate until the value is known to within `tolerance`.

        A change that is the same at all prices leaves the policy alone, and its sum over all later
        iterations is a geometric series. So MacQueen's bounds need only hold across prices, where
        they close much sooner. Returns W up to a constant, the last common change by state and
        cost, the bound and the number of iterations.
        """
        _, _, rho, theta, gamma = params
        chain, x, (costs, moves, _) = self.chain, self.prices, self.costs(params)
        sales = np.tile(chain.sales, len(chain.inflation))[:, None]
        spent = (theta - 1) / (theta * gamma) * np.exp(-theta * gamma * x)
        profit = sales * np.exp((1 - theta) * x) - sales**gamma * spent

        # The two chains are independent, so the expectation is two small products and not one
        # huge one. With independent costs the first also removes the cost from the state.
        moves, transition = moves if rho else moves[:1], self.discount * chain.transition
        expected = np.zeros((len(sales), len(moves), len(x)))
        horizon, bound, iterations = self.discount / (1 - self.discount), np.inf, 0
        while bound > tolerance and iterations < max_iterations:
            w = (transition @ expected.reshape(len(sales), -1)).reshape(expected.shape)
            w += profit[:, None]  # (3)
            before, expected = expected, expected_values(w, self.shifts, costs, moves)  # (4)
            middle, widest = change_range(expected, before)
            bound, iterations = horizon * widest / 2, iterations + 1
        return w, middle, bound, iterations

    def policy(self, w: Array, costs: Array) -> tuple[NDArray[np.bool_], Integers]:
        """Return who adjusts, by state, cost and price, and the index of the price they choose.

        A firm pays wherever (4), at the price that inflation has left it, beats waiting.
        """
        adjusts = expected_values(w, 0 * self.shifts, costs, np.eye(len(costs))) > w
        return adjusts, np.broadcast_to(w.argmax(axis=2), adjusts.shape[:2])

    def solve(
        self, params: tuple[float, ...], tolerance: float, max_iterations: int = 1000
    ) -> "Solution":
        """Find the firm's value and policy, and check them."""
        check_number("tolerance", tolerance, low=0)
        check_count("max_iterations", max_iterations)
        chain, x = self.chain, self.prices
        costs, moves, shares = self.costs(params)
        w, middle, bound, iterations = self.iterate(params, tolerance, max_iterations)
        ahead, mixing = self.discount * chain.transition, moves.T if params[2] else np.eye(1)
        middle = ahead @ middle
        while ahead.max() > 1e-18:  # each pass doubles the number of the series' terms
            middle, ahead, mixing = middle + ahead @ middle @ mixing, ahead @ ahead, mixing @ mixing
        w += middle[:, :, None]
        value = expected_values(w, self.shifts, costs, np.eye(len(costs)))
        adjusts, best = self.policy(w, costs)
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
            worth=w,
            adjusts=adjusts.reshape(shape),
            reset=x[best].reshape(shape[:3]),
            error_bound=bound,
            iterations=iterations,
            problems=tuple(problems),
        )


class Chain(NamedTuple):
    """Grids of inflation and sales, and moves between their pairs. Sales vary fastest."""

    inflation: Array
    sales: Array
    transition: Array

    def nearest(self, inflation: Array, sales: Array) -> Integers:
        """Return the state nearest to each pair, measuring inflation in logs."""
        middles = np.sqrt(self.inflation[1:] * self.inflation[:-1])
        row = np.searchsorted(middles, inflation)
        return row * len(self.sales) + np.searchsorted(_middles(self.sales), sales)


@dataclass(frozen=True, eq=False)
class Process:
    """A first-order vector autoregression for log inflation and sales, in that order.

    Parameters
    ----------
    intercept : array_like
        Two constants.
    slope : array_like
        A 2 × 2 matrix, with one row for each equation.
    covariance : array_like
        The 2 × 2 covariance of the innovations.

    Examples
    --------
    >>> from sslib.datasets import magazines
    >>> usual = magazines.process()
    >>> calm = Process(usual.intercept, usual.slope, usual.covariance / 4)
    >>> calm.covariance.shape
    (2, 2)
    """

    intercept: Array
    slope: Array
    covariance: Array

    def __post_init__(self) -> None:
        for name, shape in {"intercept": (2,), "slope": (2, 2), "covariance": (2, 2)}.items():
            values = np.array(getattr(self, name), float)
            if values.shape != shape or not np.isfinite(values).all():
                raise SpecificationError(f"The process's {name} must be finite, of shape {shape}.")
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if np.abs(np.linalg.eigvals(self.slope)).max() >= 1:
            raise DataError(
                "Inflation and sales are not stationary under this process. Remove their trend, "
                "or pass a process of your own."
            )
        if np.linalg.eigvalsh(self.covariance)[0] <= 1e-14 or not linalg.issymmetric(
            self.covariance, rtol=1e-9
        ):
            raise DataError("Inflation and sales must each have shocks of their own.")

    @classmethod
    def estimate(cls, inflation: ArrayLike, sales: ArrayLike) -> "Process":
        """Fit the process by least squares.

        Parameters
        ----------
        inflation : array_like
            The log change in the price index in consecutive years. It must be positive.
        sales : array_like
            Sales in those years, scaled to a mean of about one.

        Returns
        -------
        Process
        """
        rates, sales = np.asarray(inflation, float), np.asarray(sales, float)
        if rates.shape != sales.shape or rates.size < 8 or not np.isfinite(rates + sales).all():
            raise DataError("The process needs inflation and sales for the same 8 or more years.")
        if (rates <= 0).any():
            year = pd.Series(inflation).index[np.argmax(rates <= 0)]
            raise DataError(
                f"Inflation is not positive in year {year}, and the model takes its log. Give "
                "another inflation series, or a process."
            )
        series = np.column_stack([np.log(rates), sales])
        lagged = np.column_stack([np.ones(len(series) - 1), series[:-1]])
        fit = np.linalg.lstsq(lagged, series[1:])[0]
        residuals = series[1:] - lagged @ fit
        return cls(fit[0], fit[1:].T, residuals.T @ residuals / (len(residuals) - 3))

    @property
    def mean(self) -> Array:
        """The long-run means of log inflation and sales."""
        return np.linalg.solve(np.eye(2) - self.slope, self.intercept).astype(float)

    @lru_cache(maxsize=16)  # noqa: B019 (it takes as long as a solve)
    def chain(self, points: int = 7) -> Chain:
        """Approximate the process by Tauchen's method, over two standard deviations each way.

        Parameters
        ----------
        points : int, default 7
            Grid points for each variable.

        Returns
        -------
        tuple
            The grids ``inflation`` and ``sales``, and the ``transition`` matrix between their
            pairs, in which sales vary fastest.
        """
        check_count("points", points, least=2)
        sd = np.sqrt(np.diag(linalg.solve_discrete_lyapunov(self.slope, self.covariance)))
        grids = self.mean[:, None] + sd[:, None] * np.linspace(-2, 2, points)
        if grids[1, 0] <= 0 or grids[0, -1] > 0:
            raise DataError(
                f"The process spans sales from {grids[1, 0]:.2g} and inflation up to "
                f"{np.exp(grids[0, -1]):.2g}. Sales must stay positive, and inflation is a log "
                "change: write 5% as 0.05."
            )
        expected = self.intercept + _pairs(*grids).reshape(-1, 2) @ self.slope.T
        reaches = zip(grids, 20 * sd, strict=True)
        edges = [np.r_[g[0] - far, _middles(g), g[-1] + far] for g, far in reaches]
        corners = _pairs(*edges) - expected[:, None, None]
        below = stats.multivariate_normal(cov=self.covariance, seed=0).cdf(corners)
        cells = np.diff(np.diff(below, axis=1), axis=2).reshape(points**2, -1).clip(0)
        chain = Chain(np.exp(grids[0]), grids[1], cells / cells.sum(axis=1, keepdims=True))
        for array in chain:  # shared through the cache
            array.flags.writeable = False
        return chain


def cost_chain(mean: float, sd: float, rho: float, points: int) -> tuple[Array, Array, Array]:
    """Return the menu costs, their transition matrix and their long-run shares."""
    z, transition, shares = _standard_chain(rho, points)
    return np.exp(mean + sd * z), transition.copy(), shares.copy()


@lru_cache(maxsize=8)  # most steps of a search leave rho as it is
def _standard_chain(rho: float, points: int) -> tuple[Array, Array, Array]:
    z = np.linspace(-2, 2, points)
    edges = np.r_[-np.inf, _middles(z), np.inf]
    transition = np.diff(special.ndtr((edges - rho * z[:, None]) / np.sqrt(1 - rho**2)))
    shares = np.linalg.solve(np.eye(points) - transition.T + 1, np.ones(points))
    return z, transition, shares


def _middles(grid: Array) -> Array:
    return (grid[1:] + grid[:-1]) / 2


def _pairs(first: Array, second: Array) -> Array:
    return np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1)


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
        The number of iterations.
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
        """The probability of a change by inflation, sales and price, at long-run cost shares."""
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
        Stop regardless after this many iterations.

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


def as_tuple(params: Params) -> tuple[float, ...]:
    """Check a full set of parameters, and put it in order."""
    given = {"cost_rho": 0.0, **read_within(params, DOMAINS, optional=["cost_rho"])}
    if given["curvature"] <= 1 - 1 / given["elasticity"]:
        raise SpecificationError("Profit has no maximum unless curvature > 1 − 1/elasticity.")
    return tuple(given[name] for name in DOMAINS)
