"""Bands shared by groups of items, chosen to match each group's rises and falls."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from sslib._utils.checks import Array, Integers
from sslib.models.pairwise_logit._kernels import chances_by_group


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
        expected, slope = chances_by_group(index, effect, group)
        excess = np.where(finite, expected - count, 0)
        done = np.abs(excess) <= 1e-10 * size
        if done.all():
            break
        low, high = np.where(excess > 0, effect, low), np.where(excess < 0, effect, high)
        with np.errstate(all="ignore"):
            share = expected / size
            step = effect + (special.logit(share) - target) * expected * (1 - share) / slope
        # Newton's step on the log-odds, or bisection where that would leave the bracket.
        step = np.where((step > low) & (step < high), step, (low + high) / 2)
        effect = np.where(done, effect, step)
    return np.where(finite, effect, -target)
