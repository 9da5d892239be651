"""New prices for a panel's own items and periods."""

import numpy as np
import pandas as pd
from scipy import special

from sslib._types import Array
from sslib.errors import SpecificationError
from sslib.models.pairwise_logit._sample import Sample
from sslib.panel._panel import starts_of

_LONGEST_GAP = 12  # by then a price has all but forgotten where it was


class Simulator:
    """The (S,s) rule under one set of shocks, run from each item's first price."""

    def __init__(self, sample: Sample, scale: float, seed: int) -> None:
        if not sample.own_lag:
            raise SpecificationError("Simulation makes its own lagged prices; drop lagged_price=.")
        self._sample, self._scale = sample, scale
        panel, first = sample.panel, starts_of(sample.panel.item)
        # A quote takes one step for each period since the last, with the nearest known covariates.
        steps = np.where(first, 1, np.minimum(np.diff(panel.period, prepend=0), _LONGEST_GAP))
        self._quotes, quote = np.cumsum(steps) - 1, np.repeat(np.arange(len(panel)), steps)
        nearest = pd.Series(np.where(sample.used, np.cumsum(sample.used) - 1, np.nan))
        nearest = nearest.groupby(panel.item).bfill().groupby(panel.item).ffill()
        self._source = nearest.fillna(-1).to_numpy(np.int64)[quote]
        self._start = panel.log_price[quote]

        rng = np.random.default_rng(seed)
        # The first price holds a shock of its own, which is no part of the item's effect.
        effect = -rng.logistic(0, scale, panel.n_items)[panel.item[quote]]
        self._level = (
            sample.origin_price[self._source] + effect + rng.logistic(0, scale, len(quote))
        )
        ends = np.r_[first[quote] | (self._source < 0), True]
        self._by_age, rows = [], np.flatnonzero(first[quote])
        while len(rows := rows[~ends[rows + 1]] + 1):
            self._by_age.append(rows)

    def prices(self, desired: Array, bands: Array) -> Array:
        """Return every quote's log price, given the desired price's growth since the origin."""
        target, price = self._level + desired[self._source], self._start.copy()
        rise, fall = bands[:, 0][self._source], bands[:, 1][self._source]
        for rows in self._by_age:
            gap = target[rows] - price[rows - 1]
            moves = (gap > rise[rows]) | (gap < -fall[rows])
            price[rows] = np.where(moves, target[rows], price[rows - 1])
        return price[self._quotes]

    def matching_shift(self, desired: Array, bands: Array) -> Array:
        """Find what to add to the two bands for rises and falls to be as frequent as they were.

        Calibrated bands are too wide for simulation, because they were fitted to noisy gaps.
        """

        def log_odds(change: Array) -> Array:
            counts = np.array([np.sum(change > 0), np.sum(change < 0)])
            return special.logit((counts + 0.5) / (len(change) + 1))

        def excess(shift: Array) -> Array:
            change = np.diff(self.prices(desired, bands + shift), prepend=0)[self._sample.used]
            return log_odds(change) - wanted

        wanted, shift, gain = log_odds(self._sample.sign), np.zeros(2), 1.5 * self._scale
        error = excess(shift)
        for _ in range(30):
            if np.abs(error).max() < 0.01:
                break
            trial = excess(shift + gain * error)
            if trial @ trial < error @ error:
                shift, error = shift + gain * error, trial
            else:
                gain /= 2
        return shift
