"""Firms that follow a solution along the observed path of inflation and sales."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_count
from sslib.errors import SpecificationError
from sslib.models.menu_cost._data import Design
from sslib.models.menu_cost._kernels import cross_products, histories
from sslib.models.menu_cost._process import cost_chain
from sslib.models.menu_cost._solve import Problem, Solution
from sslib.panel import Panel
from sslib.panel.toolkit import synthetic_panel

# Years at the middle state before the first observed one, so that prices drift apart.
BURN_IN = 20


def path_of(problem: Problem, design: Design) -> Integers:
    """Return each year's aggregate state, with those of the burn-in first."""
    states = problem.chain.nearest(design.inflation, design.sales)
    return np.r_[np.full(BURN_IN, len(problem.shifts) // 2), states]


class Simulator:
    """Fixed random numbers for some panels of firms."""

    def __init__(
        self, problem: Problem, design: Design, panels: int, firms: int, seed: int
    ) -> None:
        check_count("panels", panels)
        check_count("firms", firms)
        if panels * firms * (BURN_IN + len(design.years)) > 10**8:
            raise SpecificationError("That is over 100 million firm-years; use fewer panels.")
        self._problem, self._design, self._panels = problem, design, panels
        self._states = path_of(problem, design)
        self._uniforms = np.random.default_rng(seed).random((panels * firms, len(self._states)))

    def run(self, params: tuple[float, ...], solution: Solution) -> tuple[NDArray, NDArray, float]:
        """Return steps and cost states by firm and year, and the share of prices off the grid."""
        problem, states = self._problem, len(self._problem.shifts)
        _, moves, shares = cost_chain(params[0], params[1], params[2], problem.cost_points)
        steps, cost, outside = histories(
            solution.adjusts.reshape(states, problem.cost_points, -1),
            np.searchsorted(solution.prices, solution.reset).reshape(states, -1),
            problem.shifts,
            self._states,
            np.vstack([moves, shares]).cumsum(axis=1),
            self._uniforms,
        )
        return np.ascontiguousarray(steps[:, BURN_IN:]), cost[:, BURN_IN:], outside

    def moments(self, params: tuple[float, ...], tolerance: float, effects: bool) -> Array:
        """Return the six auxiliary statistics of each panel, or NaN if no price moves."""
        d, steps = self._design, self.run(params, self._problem.solve(params, tolerance))[0]
        parts = [
            cross_products(panel, d.seen, d.told, d.window, d.inflation, d.sales, effects)
            for panel in np.split(steps, self._panels)
        ]
        products, pairs = map(np.array, zip(*parts, strict=True))
        slopes = np.linalg.pinv(products[:, 1:, 1:], hermitian=True) @ products[:, 1:, :1]
        spread = np.sqrt(np.abs(pairs[:, 0, 0] * pairs[:, 1, 1]))
        values = np.column_stack(
            [slopes[..., 0], pairs[:, 0, 1] / np.where(spread > 1e-6, spread, np.inf)]
        )
        return np.where(products[:, :1, 0] > 1e-9, values, np.nan)

    def panel(self, params: tuple[float, ...], solution: Solution) -> Panel:
        """Return the firms' quotes. Each starts from a log price of zero."""
        d, (steps, cost, _) = self._design, self.run(params, solution)
        seen = np.resize(d.seen, steps.shape)
        firm, t = np.nonzero(np.pad(seen, [(0, 0), (0, 1)]) | np.pad(seen, [(0, 0), (1, 0)]))
        level = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]) * self._problem.step
        clock = np.arange(steps.shape[1], dtype=float)
        latest = pd.DataFrame(np.where(steps != 0, clock, np.nan)).ffill(axis=1).shift(axis=1)
        age = np.where(np.resize(d.told, steps.shape), clock - latest, np.nan)

        def at_quotes(values: Array) -> Array:  # nothing is known of the year after the last
            full = np.broadcast_to(values, steps.shape)
            return np.pad(full, [(0, 0), (0, 1)], constant_values=np.nan)[firm, t]

        columns = {
            "inflation": d.inflation,
            "sales": d.sales,
            "age": age,
            "cost": solution.costs[cost],
        }
        quotes = {"firm": firm, "year": d.years[0] + t, "log_price": level[firm, t]}
        quotes |= {name: at_quotes(values) for name, values in columns.items()}
        return synthetic_panel(pd.DataFrame(quotes), "firm", "year")
