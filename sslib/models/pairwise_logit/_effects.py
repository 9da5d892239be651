"""Bands shared by groups of items, chosen to match each group's rises and falls."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sslib._types import Array, Integers


def calibrate(index: Array, event: NDArray[np.bool_], group: Integers) -> Array:
    """Find each group's c at which the chances ``expit(index - c)`` sum to its events.

    That is the maximum likelihood estimate of a dummy. It is infinite if a group has no events.
    """
    count, size = np.bincount(group, event), np.bincount(group)
    with np.errstate(divide="ignore"):
        target = special.logit(count / size)
    finite = np.isfinite(target)
    low, high = index.min() - np.where(finite, target, 0), index.max() - np.where(finite, target, 0)
    effect = np.bincount(group, index) / size - np.where(finite, target, 0)
    for _ in range(200):
        chance = special.expit(index - effect[group])
        excess = np.where(finite, np.bincount(group, chance) - count, 0)
        done = np.abs(excess) <= 1e-10 * size
        if done.all():
            break
        low, high = np.where(excess > 0, effect, low), np.where(excess < 0, effect, high)
        with np.errstate(all="ignore"):
            step = effect + excess / np.bincount(group, chance * (1 - chance))
        # Newton's step, or bisection where that would leave the bracket.
        step = np.where((step > low) & (step < high), step, (low + high) / 2)
        effect = np.where(done, effect, step)
    return np.where(finite, effect, -target)
