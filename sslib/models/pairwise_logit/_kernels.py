"""The sum over pairs of periods, which visits each pair and stores none."""

import math

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel


@kernel()
def differences(
    x: Array, z: Array, lag: Array, rows: Integers, starts: Integers, terms: Array
) -> None:
    """Fill `terms` with x, −lag and −z for the observations, less those of the item's first.

    Only differences within an item matter, and small numbers keep their digits.
    """
    k, m = x.shape[1], z.shape[1]
    for i in range(len(starts) - 1):
        first = rows[starts[i]]
        for t in range(starts[i], starts[i + 1]):
            for j in range(k):
                terms[t, j] = x[rows[t], j] - x[first, j]
            terms[t, k] = lag[starts[i]] - lag[t]
            for j in range(m):
                terms[t, k + 1 + j] = z[first, j] - z[rows[t], j]


@kernel(fastmath={"reassoc", "contract"})
def sum_over_pairs(
    coefficients: Array, terms: Array, event: NDArray[np.bool_], period: Integers,
    starts: Integers, window: int,
) -> tuple[float, int, Array, Array]:  # fmt: skip
    """Compare each event with its item's non-events inside the window.

    Returns the log-likelihood, the number of pairs, each item's gradient, and the information.
    A pair's outer product h(w − v)(w − v)' is split into parts that belong to single rows, so it
    costs K operations and not K².
    """
    width, longest = terms.shape[1], np.diff(starts).max()
    scores, information = np.zeros((len(starts) - 1, width)), np.zeros((width, width))
    index, odds = np.empty(longest), np.empty(longest)
    slope, weight = np.empty(longest), np.empty(longest)
    pull, llf, pairs = np.empty(width), 0.0, 0
    for i in range(len(starts) - 1):
        first, n, events = starts[i], starts[i + 1] - starts[i], 0
        for t in range(n):
            events += event[first + t]
        if events == 0 or events == n:
            continue
        lowest, highest = np.inf, -np.inf
        for t in range(n):
            total = 0.0
            for j in range(width):
                total += terms[first + t, j] * coefficients[j]
            index[t], lowest, highest = total, min(lowest, total), max(highest, total)
        tame = highest - lowest < 100  # then one exponential a row serves all its pairs
        for t in range(n):
            odds[t], slope[t], weight[t] = math.exp(index[t] - highest), 0.0, 0.0

        low = high = 0
        for t in range(n):
            if not event[first + t]:
                continue
            while period[first + t] - period[first + low] > window:
                low += 1
            while high < n and period[first + high] - period[first + t] <= window:
                high += 1
            product, own_slope, own_weight = 1.0, 0.0, 0.0  # one logarithm serves many pairs
            for j in range(width):
                pull[j] = 0.0
            for s in range(low, high):
                if event[first + s]:
                    continue
                mine, theirs, shift = odds[t], odds[s], 0.0
                if not tame:
                    shift = min(index[t] - index[s], 0.0)
                    mine, theirs = math.exp(shift), math.exp(min(index[s] - index[t], 0.0))
                share = 1.0 / (mine + theirs)
                llf, product = llf + shift, product * share * (mine if tame else 1.0)
                if product < 1e-200:
                    llf, product = llf + math.log(product), 1.0
                miss, curvature = theirs * share, mine * theirs * share * share
                own_slope, own_weight, pairs = own_slope + miss, own_weight + curvature, pairs + 1
                slope[s] -= miss
                weight[s] += curvature
                for j in range(width):
                    pull[j] += curvature * terms[first + s, j]
            llf, slope[t], weight[t] = llf + math.log(product), own_slope, own_weight
            for j in range(width):
                for k in range(width):
                    information[j, k] -= 2 * terms[first + t, j] * pull[k]

        for t in range(n):
            for j in range(width):
                value = terms[first + t, j]
                if value != 0:  # most dummies are zero
                    scores[i, j] += slope[t] * value
                    for k in range(width):
                        information[j, k] += weight[t] * value * terms[first + t, k]
    return llf, pairs, scores, (information + information.T) / 2


@kernel()
def chances_by_group(index: Array, effect: Array, group: Integers) -> Array:
    """Return each group's sum of the chances ``expit(index - effect)``, and of their slopes."""
    sums = np.zeros((2, len(effect)))
    for t in range(len(index)):
        chance = 1 / (1 + math.exp(effect[group[t]] - index[t]))
        sums[0, group[t]] += chance
        sums[1, group[t]] += chance * (1 - chance)
    return sums
