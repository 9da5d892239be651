"""New prices for a panel's own items and periods."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from sslib._utils.checks import Array
from sslib.errors import SpecificationError
from sslib.models._kernels import follow
from sslib.models.pairwise_logit._sample import Sample
from sslib.panel.toolkit import starts_of

_LONGEST_GAP = 12  # by then a price has all but forgotten where it was


class Simulator:
    """The (S,s) rule under one set of shocks, run from each item's first price."""

    def __init__(self, sample: Sample, scale: float, seed: int) -> None:
        if not sample.own_lag:
            raise SpecificationError("Simulation makes its own lagged prices; drop lagged_price=.")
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
        self._first = first[quote] | (self._source < 0)

    def prices(self, desired: Array, bands: Array) -> Array:
        """Return every quote's log price, given the desired price's growth since the origin."""
        target = np.where(self._first, self._start, self._level + desired[self._source])
        push, rise, fall = (
            np.diff(target, prepend=0),
            bands[:, 0][self._source],
            bands[:, 1][self._source],
        )
        return follow(push, rise, fall, self._first, self._start)[self._quotes]


def matching_shift(
    changes_at: Callable[[Array], Array], observed: Array, scale: float, tolerance: float = 0.01
) -> Array:
    """Find what to add to the two bands for rises and falls to be as frequent as they were.

    Calibrated bands are too wide for simulation, because they were fitted to noisy gaps.
    """

    def log_odds(change: Array) -> Array:
        counts = np.array([np.sum(change > 0), np.sum(change < 0)])
        return special.logit((counts + 0.5) / (len(change) + 1))

    wanted, shift, gain = log_odds(observed), np.zeros(2), 1.5 * scale
    error = log_odds(changes_at(shift)) - wanted
    for _ in range(30):
        if np.abs(error).max() < tolerance:
            break
        trial = log_odds(changes_at(shift + gain * error)) - wanted
        if trial @ trial < error @ error:
            shift, error = shift + gain * error, trial
        else:
            gain /= 2
    return shift
