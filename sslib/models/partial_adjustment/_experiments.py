"""Moments and prices simulated from the partial-adjustment model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sslib._utils.checks import Array
from sslib._utils.parallel import Batched, spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference.toolkit import (
    Params,
)
from sslib.models._rule import Rule
from sslib.models.partial_adjustment._design import Design
from sslib.models.partial_adjustment._inputs import Quotes, Reported
from sslib.models.partial_adjustment._moments import MOMENTS, NEGLIGIBLE
from sslib.models.partial_adjustment._rule import SMALL_GAPS, as_tuple
from sslib.models.partial_adjustment._simulate import simulate_prices, simulate_quotes
from sslib.panel import Panel
from sslib.panel.toolkit import (
    simulated,
)


class Experiments:
    """The methods of `PartialAdjustment` that simulate."""

    _source: Quotes | Reported
    _drift: float
    _small_gaps: str

    def moment_function(
        self, *, panels: int = 10, burn_in: int = 96, seed: int = 0, shocks: ArrayLike | None = None
    ) -> Callable[[Params], pd.Series]:
        """Draw shocks once, and return the map from parameters to simulated moments.

        Parameters
        ----------
        panels : int, default 10
            Simulated panels to average over.
        burn_in : int, default 96
            Months simulated before January of each item's first year.
        seed : int, default 0
            With the same seed, `fit` uses these very shocks. It moves prices in single precision,
            which is twice as fast, and differs by far less than the simulation's noise.
        shocks : array_like, optional
            Shocks of your own with unit variance, indexed by panel, month (burn-in first, then
            whole years) and item. They are rounded to single precision.

        Returns
        -------
        callable
            Takes the six parameters by name, and returns the 13 moments as a Series.
        """
        design = self._source.design
        if shocks is None:
            draws = design.draw(panels, burn_in, seeds_of(seed)["shocks"])
        else:
            draws = design.arrange(np.asarray(shocks), burn_in)
        simulate = self._simulator(draws, burn_in, MOMENTS, precision=np.float64)
        return lambda params: pd.Series(simulate(np.array(as_tuple(params))), MOMENTS)

    def simulate(self, params: Params, *, burn_in: int = 96, seed: int = 0) -> Panel:
        """Simulate one panel with the data's items and months.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The six parameters, such as ``result.params``.
        burn_in : int, default 96
            Months simulated and discarded first.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes, with the columns of `simulate_prices` and the cluster column.
        """
        source = self._source
        if isinstance(source, Reported):
            return simulate_prices(
                params,
                items=source.items,
                months=source.months,
                drift=self._drift,
                small_gaps=self._small_gaps,
                burn_in=burn_in,
                seed=seed,
            )
        panel, clock = source.panel, source.design.clock
        paths = simulate_quotes(
            params, panel.item, clock, self._drift, self._small_gaps, burn_in, seed
        )
        data = panel.data[[] if source.cluster is None else [source.cluster]]
        data = data.assign(item=panel.item, month=panel.time, **paths)
        return simulated(
            data, panel.item, panel.period, paths["log_price"], panel.frequency, "month"
        )

    @property
    def panel(self) -> Panel:
        """The quotes."""
        if isinstance(self._source, Reported):
            raise SpecificationError("A model made from moments has no quotes.")
        return self._source.panel

    @property
    def settings(self) -> Mapping[str, Any]:
        """The drift, what happens to small gaps, and any unusual ranking."""
        ranks = {"ranks": "short"} if self._source.design.short else {}
        return {"drift": self._drift, "small_gaps": self._small_gaps, **ranks}

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost that comes in any month; see `sslib.cost_response`."""
        sigma, rise, fall, up, down, january = as_tuple(params)
        month = np.arange(13)
        year = simulated(pd.DataFrame(index=month), 0 * month, month, np.zeros(13), None)
        scale, small = (
            np.where(month % 12, 1, january),
            (NEGLIGIBLE, 1 - SMALL_GAPS[self._small_gaps]),
        )
        rule = Rule(
            sigma=sigma,
            rise=rise * scale,
            fall=fall * scale,
            drift=self._drift,
            inertia=(up, down),
            negligible=small,
        )
        return rule.response(year, size, periods, seed)

    def _simulator(
        self,
        draws: NDArray[np.float32],
        burn_in: int,
        names: Sequence[str],
        design: Design | None = None,
        precision: type = np.float32,
    ) -> Batched:
        rest = (self._drift, SMALL_GAPS[self._small_gaps])
        design, chosen = design or self._source.design, np.array([*map(MOMENTS.index, names)])

        def simulate(values: Array) -> Array:
            rules: Array = np.empty((*values.shape[:-1], 8), precision)
            rules[..., :6], rules[..., 6:] = values, rest
            return design.moments(rules, draws, burn_in).take(chosen, axis=-1)

        return Batched(simulate, simulate)


def seeds_of(seed: int) -> dict[str, int]:
    """Give each use its own stream, none of them the one that simulates data from this seed."""
    return dict(zip(("shocks", "bootstrap", "search"), spawn_seeds(seed, 3), strict=True))
