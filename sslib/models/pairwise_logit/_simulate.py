"""New prices for a panel's own items and periods, under the paper's pricing rule (4).

The price moves to the desired one if the gap is above c⁺ or below −c⁻. That is the library's
common (S,s) rule, `follow`, which is given the desired prices and the bands from here.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from sslib._utils.checks import Array
from sslib.errors import SpecificationError
from sslib.inference.toolkit import Params
from sslib.models._kernels import follow
from sslib.models._rule import Rule
from sslib.models.pairwise_logit._sample import SD_OF_LOGISTIC, Sample
from sslib.panel import Panel
from sslib.panel.toolkit import starts_of

_LONGEST_GAP = 12  # by then a price has all but forgotten where it was


def simulator(sample: Sample, scale: float, seed: int) -> Callable[[Array, Array], Array]:
    """Draw one set of shocks, and return the (S,s) rule run from each item's first price.

    It takes the desired price's growth since the origin and the bands, and gives the log prices.
    """
    if not sample.own_lag:
        raise SpecificationError("Simulation makes its own lagged prices; drop lagged_price=.")
    panel, first = sample.panel, starts_of(sample.panel.item)
    # A quote takes one step for each period since the last, with the nearest known covariates.
    steps = np.where(first, 1, np.minimum(np.diff(panel.period, prepend=0), _LONGEST_GAP))
    quoted, quote = np.cumsum(steps) - 1, np.repeat(np.arange(len(panel)), steps)
    nearest = pd.Series(np.where(sample.used, np.cumsum(sample.used) - 1, np.nan))
    nearest = nearest.groupby(panel.item).bfill().groupby(panel.item).ffill()
    source = nearest.fillna(-1).to_numpy(np.int64)[quote]
    kept, actual = first[quote] | (source < 0), panel.log_price[quote]

    rng = np.random.default_rng(seed)
    # The first price holds a shock of its own, which is no part of the item's effect.
    effect = -rng.logistic(0, scale, panel.n_items)[panel.item[quote]]
    level = sample.origin_price[source] + effect + rng.logistic(0, scale, len(quote))

    def prices(desired: Array, bands: Array) -> Array:
        push = np.diff(np.where(kept, actual, level + desired[source]), prepend=0)
        return follow(push, *bands.T.take(source, axis=1), kept, actual)[quoted]

    return prices


def stationary_rule(sample: Sample, panel: Panel, params: Params) -> Rule:
    """Return the rule behind `replica`, with rises and falls as frequent as they were."""
    (beta, rise, fall, scale), (x, z) = sample.split(params), sample.by_quote()
    sigma, up, down = scale * SD_OF_LOGISTIC, z @ rise, z @ fall
    up, down = up - np.nanmean(up) + 2 * sigma, down - np.nanmean(down) + 2 * sigma
    base = Rule(sigma=sigma, desired=x @ beta, persistence=0, logistic=True)
    seeds = range(min(-(-200_000 // len(panel)), 50))  # enough quotes for a steady answer

    def rule(shift: Array) -> Rule:
        return replace(base, rise=up + shift[0], fall=down + shift[1])

    def changes_at(shift: Array) -> Array:
        panels = (rule(shift).simulate(panel, seed=seed) for seed in seeds)
        return np.concatenate([each.change[sample.used[sample.covered]] for each in panels])

    return rule(matching_shift(changes_at, sample.sign, scale, 0.003))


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
