"""Simulations and experiments with a fitted band model."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_choice, check_number
from sslib.errors import SpecificationError
from sslib.inference.toolkit import (
    Params,
)
from sslib.models._rule import Rule
from sslib.models.stochastic_bands._paths import Paths
from sslib.models.stochastic_bands._sample import Sample
from sslib.panel import Panel
from sslib.panel.toolkit import (
    plain,
    with_simulated_prices,
)


class Experiments:
    """The methods of `StochasticBands` that simulate prices."""

    _sample: Sample

    def simulate(
        self, params: Params, changes: Mapping[str, Any] | None = None, *, seed: int = 0
    ) -> Panel:
        """Simulate new prices for the panel's items, periods and covariates.

        Each item starts from its first observed price, with a new random effect. Prices move on
        through gaps and missing covariates, with the covariates at their last known values. An
        item that gives no observation keeps its prices.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        changes : dict, optional
            Covariates to replace, each by one value, a Series with the source's row labels, or
            an array in the order of ``panel.data``.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price`` and the
            actual covariates.
        """
        log_price = self.predict_prices(params, changes, paths=1, seed=seed).to_numpy()
        return with_simulated_prices(self._sample.panel, self._sample.columns, log_price)

    def predict_prices(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        paths: int = 2000,
        seed: int = 0,
    ) -> pd.Series:
        """Return the mean log price over many paths of `simulate`.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        changes : dict, optional
            As for `simulate`.
        paths : int, default 2000
            Paths per item.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        pandas.Series
            With the rows of ``panel.data``.
        """
        grid = self._paths
        prices = grid.mean_prices(
            params, grid.actual if changes is None else grid.world(changes), paths, seed
        )
        return pd.Series(prices, self._sample.panel.data.index, name="predicted")

    def counterfactual(
        self,
        params: Params,
        changes: Mapping[str, Any],
        *,
        paths: int = 2000,
        alpha: float = 0.05,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Measure how much higher prices are than they would be with other covariates.

        With ``changes={"cartel": 0}`` this is the overcharge. The two worlds share their
        shocks, and the change acts on the bands as well. If it reaches an item's first quote, that
        price moves as much as the desired one.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            A `Result` gives confidence bands too.
        changes, paths, seed
            As for `predict_prices`.
        alpha : float, default 0.05
            One minus the coverage of the band at each period.

        Returns
        -------
        pandas.DataFrame
            By period, the ``effect`` on the mean log price and, from a `Result`, its ``std_error``
            and ``lower`` and ``upper`` limits.
        """
        grid = self._paths
        worlds = grid.actual, grid.world(changes)
        return grid.compare(params, worlds, self._sample.panel.time, paths, alpha, seed)

    def pass_through(
        self,
        params: Params,
        cost: str,
        *,
        size: float = 0.01,
        start: Any = None,
        paths: int = 2000,
        alpha: float = 0.05,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Trace the response of prices to a permanent rise in a covariate, per unit of the rise.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            A `Result` gives confidence bands too.
        cost : str
            The covariate, usually a log cost.
        size : float, default 0.01
            What to add to it. A large shock passes through faster than a small one.
        start : period, optional
            When the rise comes, such as "2006Q1". By default in the third period with
            observations, because simulated prices change unusually often at first.
        paths, alpha, seed
            As for `counterfactual`.

        Returns
        -------
        pandas.DataFrame
            As from `counterfactual`, by periods since the rise, for the items quoted before it.
        """
        sample, panel = self._sample, self._sample.panel
        check_choice("covariate", cost, sample.columns)
        check_number("size", size)
        if size == 0 or not pd.api.types.is_numeric_dtype(plain(panel.data[cost])):
            raise SpecificationError(
                f"Pass-through needs a numeric {cost} and a size other than 0."
            )
        periods = dict(
            zip(panel.time[sample.used].astype(str), panel.period[sample.used], strict=True)
        )
        if start is not None:
            check_choice("start", str(start), periods)
        early = sorted(periods.values())[:3]
        horizon = panel.period - (early[-1] if start is None else periods[str(start)])
        # An item that enters later would start from a price that the rise never touched.
        counts = (horizon >= 0) & np.isin(panel.item, panel.item[horizon < 0])
        known = plain(panel.data[cost]).astype(float).groupby(panel.item).ffill()
        raised = known + size * (horizon >= 0)
        grid = self._paths
        worlds = grid.world({cost: raised}), grid.actual
        groups = pd.Index(pd.Series(horizon, dtype="Int64").where(counts), name="horizon")
        return grid.compare(params, worlds, groups, paths, alpha, seed, per=size)

    @cached_property
    def panel(self) -> Panel:
        """The quotes of the items that give an observation."""
        return self._sample.panel.select(self._paths.covered)

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        return self._rule(params).simulate(self.panel, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost; see `sslib.cost_response`."""
        return self._rule(params).response(self.panel, size, periods, seed)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._sample)

    def _rule(self, params: Params) -> Rule:
        beta, rise, fall, (sigma_c, sigma_e, _) = self._sample.coefficients(
            self._sample.point(params)
        )
        x, z = self._paths.actual
        return Rule(
            sigma=sigma_e,
            rise=z @ rise,
            fall=z @ fall,
            desired=x @ beta,
            persistence=0,
            sigma_c=sigma_c,
            smooth=self._sample.exponential,
            power=1,
        )
