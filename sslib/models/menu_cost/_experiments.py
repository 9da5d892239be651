"""Statistics and prices simulated from the menu-cost model."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_choice, check_count
from sslib._utils.parallel import spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference.toolkit import (
    Params,
)
from sslib.models.menu_cost._data import MOMENTS, Design
from sslib.models.menu_cost._response import response
from sslib.models.menu_cost._simulate import Simulator
from sslib.models.menu_cost._smooth import Expectation
from sslib.models.menu_cost._solve import Problem, Solution, as_tuple
from sslib.panel import Panel
from sslib.panel.toolkit import (
    with_simulated_prices,
)

ROUGH, FINE = 3e-3, 1e-6  # bounds on the value's error, in units of a usual year's revenue


class Experiments:
    """The methods of `MenuCost` that simulate."""

    _design: Design
    _problem: Problem
    _panel: Panel | None
    _last_solved: tuple[tuple[float, ...], Solution] | None = None

    def moment_function(
        self,
        *,
        panels: int = 10,
        firms: int | None = None,
        simulated_effects: bool = True,
        smooth: bool = False,
        seed: int = 0,
    ) -> Callable[[Params], pd.Series]:
        """Draw random numbers once, and return the map from parameters to simulated `moments`.

        Parameters
        ----------
        panels : int, default 10
            Simulated panels to average over.
        firms : int, optional
            Firms in each; by default the data's items, repeated until there are at least 100.
        simulated_effects : bool, default True
            Whether the simulated regression has item effects, as the data's does. Without them the
            two are biased differently, and the estimator is not consistent.
        smooth : bool, default False
            Compute the statistics of infinitely many firms, with no draws. Firms then choose among
            all prices, and their chance of paying climbs over gains of about 0.8 to 1.25 times the
            cost. `panels`, `firms` and `seed` do not matter.
        seed : int, default 0
            With the same seed, `fit` uses these very numbers.

        Returns
        -------
        callable
            Takes the parameters by name, and returns the six statistics as a Series.
        """
        simulator = self._source(smooth, panels, firms, spawn_seeds(seed, 1)[0])
        average = partial(self._average, simulator, simulated_effects, FINE, 6)
        return lambda params: pd.Series(average(as_tuple(params)), MOMENTS)

    def simulate(self, params: Params, *, firms: int | None = None, seed: int = 0) -> Panel:
        """Simulate quotes along the data's path of inflation and sales.

        Firms act on the grid state nearest to each year's values.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        firms : int, optional
            By default, as many as the data have items. More repeat their pattern of observation.
        seed : int, default 0
            Seeds the menu costs.

        Returns
        -------
        Panel
            Synthetic quotes, with the columns ``firm``, ``year``, ``log_price``, ``inflation``,
            ``sales``, ``age`` where the data give it, and the unobserved menu ``cost``.
        """
        check_count("seed", seed, least=0)
        values = as_tuple(params)
        simulator = self._simulator(1, len(self._design.seen) if firms is None else firms, seed)
        return simulator.panel(values, self._solved(values))

    @cached_property
    def panel(self) -> Panel:
        """The quotes on either side of the window's yearly changes."""
        if self._panel is None:
            raise SpecificationError("A model made from estimates has no quotes.")
        return self._panel.select(self._design.quoted(self._panel)[0])

    @property
    def settings(self) -> Mapping[str, Any]:
        """The discount factor."""
        return {"discount": self._problem.discount}

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        panel, values, design = self.panel, as_tuple(params), self._design
        simulator = self._simulator(1, len(design.seen), seed)
        steps = simulator.run(values, self._solved(values))[0]
        level = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]) * self._problem.step
        return with_simulated_prices(panel, None, level[design.quoted(self._panel or panel)[1]])

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in the industry's costs and prices; see `sslib.cost_response`."""
        values = as_tuple(params)
        return response(self._problem, values, self._solved(values), size, periods)

    def _solved(self, values: tuple[float, ...]) -> Solution:
        """Solve the firm's problem, once for a run of simulations."""
        if (last := self._last_solved) is None or last[0] != values:
            last = self._last_solved = values, self._problem.solve(values, FINE)
        return last[1]

    def _firms(self, firms: int | None) -> int:
        items = len(self._design.seen)
        if firms is None:
            return items * -(-100 // items)
        check_count("firms", firms)
        patterns = np.hstack([self._design.seen, self._design.told])
        if firms % items and (patterns != patterns[0]).any():
            raise SpecificationError(
                f"Items are observed in different years, so firms must be a multiple of {items}."
            )
        return firms

    def _simulator(self, panels: int, firms: int | None, seed: int) -> Simulator:
        return Simulator(self._problem, self._design, panels, self._firms(firms), seed)

    def _source(
        self, smooth: bool, panels: int, firms: int | None, seed: int
    ) -> Simulator | Expectation:
        check_choice("smooth", smooth, [True, False])
        if smooth:
            return Expectation(self._problem, self._design)
        return self._simulator(panels, firms, seed)

    def _average(
        self,
        simulator: Simulator | Expectation,
        effects: bool,
        tolerance: float,
        count: int,
        values: Any,
    ) -> Array:
        params = tuple(map(float, values))
        return simulator.moments(params, tolerance, bool(effects)).mean(axis=0)[:count]
