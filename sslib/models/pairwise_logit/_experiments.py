"""Predictions and simulations with a fitted pairwise logit."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sslib._utils.checks import Array, Integers, check_choice, check_count
from sslib.errors import DataWarning
from sslib.inference.toolkit import (
    Params,
)
from sslib.models._rule import Rule
from sslib.models.pairwise_logit._effects import calibrate
from sslib.models.pairwise_logit._sample import SD_OF_LOGISTIC, Sample
from sslib.models.pairwise_logit._simulate import Simulator, matching_shift
from sslib.panel import Panel
from sslib.panel.toolkit import (
    item_groups,
    with_simulated_prices,
)


class Experiments:
    """The methods of `PairwiseLogit` that need the constants of the bands."""

    _sample: Sample
    _calibrated: dict[object, Array]
    _last_rule: dict[object, Rule]
    _grouped: dict[object, tuple[Integers, pd.Index]]

    def group_effects(self, params: Params, groups: str | None = None) -> pd.DataFrame:
        """Calibrate the bands' constants, so that each group has as many rises and falls as it had.

        The pairs say nothing about these, and most single items change too seldom to reveal
        theirs. Gaps are measured as if each item's first price had been its desired one.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The other parameters, which stay fixed.
        groups : str, optional
            A column of groups of items. By default all items form one.

        Returns
        -------
        pandas.DataFrame
            The constants ``rise`` and ``fall`` by group: infinite if it has no such change.
        """
        labels = self._groups(groups)[1]
        return pd.DataFrame(self._effects(params, groups).copy(), labels, ["rise", "fall"])

    def predict(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        groups: str | None = None,
        equations: str = "both",
        since: str = "first",
    ) -> pd.DataFrame:
        """Return each observation's chances and bands, given the lagged price that it really had.

        Parameters
        ----------
        params, groups
            As for `group_effects`, which are always calibrated on the actual covariates.
        changes : dict, optional
            Covariates to replace, each by one value, a Series with the source's row labels, or
            an array in the order of ``panel.data``. In the desired price, only a covariate's
            growth since the item's first quote counts.
        equations : {"both", "desired", "bands"}, default "both"
            Where the changes apply.
        since : {"first", "change"}, default "first"
            With "change", only the desired price's altered growth since the item's last change
            counts. That is as if the lagged price had taken in all that was altered before.

        Returns
        -------
        pandas.DataFrame
            The chances ``rise``, ``unchanged`` and ``fall``, and ``rise_band`` and ``fall_band``,
            with the rows of ``panel.data``. They are NaN where a quote gives no observation.
        """
        sample = self._sample
        check_choice("since", since, ["first", "change"])
        desired, bands, scale = self._world(params, changes, groups, equations)
        if since == "change":
            altered = desired - sample.regressors[0] @ sample.split(params)[0]
            desired = desired - sample.at_last_change(altered)
        gap = (desired - sample.lag)[:, None] * [1, -1]
        rise, fall = special.expit((gap - bands) / scale).T
        if (crossed := rise + fall > 1 + 1e-9).any():
            warnings.warn(
                f"The bands cross for {crossed.sum():,} quotes, whose chance of no change is "
                "negative. Use larger groups, or fewer terms in bands.",
                DataWarning,
                stacklevel=2,
            )
        table = np.full((len(sample.panel), 5), np.nan)
        table[sample.used] = np.column_stack([rise, 1 - rise - fall, fall, bands])
        columns = ["rise", "unchanged", "fall", "rise_band", "fall_band"]
        return pd.DataFrame(table, sample.panel.data.index, columns)

    def counterfactual(
        self,
        params: Params,
        changes: Mapping[str, Any],
        *,
        groups: str | None = None,
        equations: str = "both",
        since: str = "first",
    ) -> pd.Series:
        """Return the frequencies of rises and falls under other covariates.

        Lagged prices keep their actual values. To let them respond, use `simulate`.

        Parameters
        ----------
        params, changes, groups, equations, since
            As for `predict`.

        Returns
        -------
        pandas.Series
            ``frequency_up``, ``frequency_down``, and the rises' ``share_up`` in all changes.
        """
        chances = self.predict(params, changes, groups=groups, equations=equations, since=since)
        up, down = chances["rise"].mean(), chances["fall"].mean()
        share = up / (up + down) if up + down else np.nan
        return pd.Series({"frequency_up": up, "frequency_down": down, "share_up": share})

    def simulate(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        groups: str | None = None,
        equations: str = "both",
        seed: int = 0,
    ) -> Panel:
        """Simulate new prices under the (S,s) rule, with the calibrated group effects.

        Each item starts at its first price. Prices move on through gaps, with the covariates of the
        next observation; an item that gives none keeps its prices. All groups' bands are shifted
        alike, so that under the actual covariates rises and falls are as frequent as in the data.

        Parameters
        ----------
        params, changes, groups, equations
            As for `predict`.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price``, the groups and
            the actual covariates.
        """
        check_count("seed", seed, least=0)
        sample = self._sample
        desired, bands, scale = self._world(params, None, groups, equations)
        simulator = Simulator(sample, scale, seed)

        def changes_at(shift: Array) -> Array:
            return np.diff(simulator.prices(desired, bands + shift), prepend=0)[sample.used]

        shift = matching_shift(changes_at, sample.sign, scale)
        if changes is not None:
            desired, bands, _ = self._world(params, changes, groups, equations)
        log_price = simulator.prices(desired, bands + shift)
        columns = dict.fromkeys(sample.columns + ([] if groups is None else [groups]))
        return with_simulated_prices(sample.panel, list(columns), log_price)

    @cached_property
    def panel(self) -> Panel:
        """The quotes of the items that give an observation."""
        return self._sample.panel.select(self._sample.covered)

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        return self._rule(params).simulate(self.panel, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost; see `sslib.cost_response`."""
        return self._rule(params).response(self.panel, size, periods, seed)

    def _rule(self, params: Params) -> Rule:
        """Choose the two constants that make rises and falls as frequent as they were."""
        sample = self._sample
        beta, rise, fall, scale = sample.split(params)
        if (key := tuple(np.r_[beta, rise, fall, scale])) not in self._last_rule:
            x, z = sample.by_quote()
            sigma, up, down = scale * SD_OF_LOGISTIC, z @ rise, z @ fall
            up, down = up - np.nanmean(up) + 2 * sigma, down - np.nanmean(down) + 2 * sigma
            base = Rule(sigma=sigma, desired=x @ beta, persistence=0, logistic=True)
            seeds = range(-(-200_000 // len(self.panel)))  # enough quotes for a steady answer

            def rule(shift: Array) -> Rule:
                return replace(base, rise=up + shift[0], fall=down + shift[1])

            def changes_at(shift: Array) -> Array:
                panels = (rule(shift).simulate(self.panel, seed=seed) for seed in seeds[:50])
                return np.concatenate([p.change[sample.used[sample.covered]] for p in panels])

            self._last_rule = {key: rule(matching_shift(changes_at, sample.sign, scale, 0.003))}
        return self._last_rule[key]

    def _groups(self, groups: str | None) -> tuple[Integers, pd.Index]:
        sample = self._sample
        if groups is None:
            return np.zeros(len(sample.item), np.int64), pd.Index(["all"])
        if not isinstance(groups, Hashable) or groups not in self._grouped:
            codes, labels = item_groups(sample.panel, groups)
            group, present = pd.factorize(codes[sample.item[sample.starts[:-1]]], sort=True)
            self._grouped = {groups: (group.repeat(np.diff(sample.starts)), labels[present])}
        return self._grouped[groups]

    def _effects(self, params: Params, groups: str | None) -> Array:
        sample = self._sample
        beta, rise, fall, scale = sample.split(params)
        key = groups, tuple(np.r_[beta, rise, fall, scale])
        if key in self._calibrated:  # a run of counterfactuals shares one calibration
            return self._calibrated[key]
        group = self._groups(groups)[0]
        x, z = sample.regressors
        gap = x @ beta - sample.lag
        effects = [
            scale * calibrate((sign * gap - z @ delta) / scale, sample.sign == sign, group)
            for sign, delta in [(1, rise), (-1, fall)]
        ]
        self._calibrated = {key: np.column_stack(effects)}
        return self._calibrated[key]

    def _world(
        self, params: Params, changes: Mapping[str, Any] | None, groups: str | None, equations: str
    ) -> tuple[Array, Array, float]:
        """Return the expected desired price, the two bands, and the logistic scale."""
        check_choice("equations", equations, ["both", "desired", "bands"])
        sample, group = self._sample, self._groups(groups)[0]
        beta, rise, fall, scale = sample.split(params)
        x, z = sample.regressors if changes is None else sample.changed(changes, equations)
        bands = z @ np.column_stack([rise, fall]) + self._effects(params, groups)[group]
        return x @ beta, bands, scale
