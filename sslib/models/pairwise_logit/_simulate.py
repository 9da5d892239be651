"""New prices for a panel's own items and periods."""

import numpy as np
from scipy import special

from sslib.errors import SpecificationError
from sslib.models.pairwise_logit._sample import Array, Sample
from sslib.panel._panel import starts_of


class Simulator:
    """The (S,s) rule under one set of shocks, run from each item's first price."""

    def __init__(self, sample: Sample, scale: float, seed: int) -> None:
        if not sample.own_lag:
            raise SpecificationError("Simulation makes its own lagged prices; drop lagged_price=.")
        self._sample, self._scale = sample, scale
        rng = np.random.default_rng(seed)
        # The first price holds a shock of its own, which is no part of the item's effect.
        first = rng.logistic(0, scale, sample.panel.n_items)[sample.item]
        self._level = sample.origin_price - first + rng.logistic(0, scale, len(first))
        starts = np.r_[starts_of(sample.panel.item), True]
        self._by_age, rows = [], np.flatnonzero(starts[:-1])
        while len(rows := rows[~starts[rows + 1]] + 1):
            self._by_age.append(rows)

    def prices(self, desired: Array, bands: Array) -> Array:
        """Return every quote's log price, given the desired price's growth since the origin."""
        used, price = self._sample.used, self._sample.panel.log_price.copy()
        target, rise, fall = np.zeros(len(used)), *np.full((2, len(used)), np.inf)
        target[used], (rise[used], fall[used]) = self._level + desired, bands.T
        for rows in self._by_age:
            gap = target[rows] - price[rows - 1]
            moves = (gap > rise[rows]) | (gap < -fall[rows])
            price[rows] = np.where(moves, target[rows], price[rows - 1])
        return price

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
