"""What firms believe about inflation, sales and their own costs, as Markov chains."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special, stats

from sslib._utils.checks import Array, Integers, check_count
from sslib.errors import DataError, SpecificationError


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
        spread = np.sqrt(np.diag(linalg.solve_discrete_lyapunov(self.slope, self.covariance)))
        grids = self.mean[:, None] + spread[:, None] * np.linspace(-2, 2, points)
        if grids[1, 0] <= 0 or grids[0, -1] > 0:
            raise DataError(
                f"The process spans sales from {grids[1, 0]:.2g} and inflation up to "
                f"{np.exp(grids[0, -1]):.2g}. Sales must stay positive, and inflation is a log "
                "change: write 5% as 0.05."
            )
        expected = self.intercept + _pairs(*grids).reshape(-1, 2) @ self.slope.T
        edges = [
            np.r_[g[0] - 20 * s, _middles(g), g[-1] + 20 * s]
            for g, s in zip(grids, spread, strict=True)
        ]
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
