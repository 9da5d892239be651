"""Compiled speed-ups: a step of value iteration, simulated firms, and the sums of `Expectation`.

The kernels from `spells` on find the probabilities of all histories of a firm. A history is a chain
of spells, and a spell's probabilities depend only on the year in which it began and the cost then.
"""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel

# What `spells` adds up for each first and last year. A pair is a change and the one before it.
RISK, CHANGE, NOW, BEFORE, NOW_2, BEFORE_2, BOTH = range(7)


@kernel(fastmath=True)
def expected_values(w: Array, shifts: Integers, costs: Array, moves: Array) -> Array:
    """Return ``moves @ V`` for each state, where V is (4) of `_solve`: waiting or resetting.

    `w` is W, the value of ending the year at each price, and has a single cost if today's says
    nothing about tomorrow's.
    """
    states, kinds, prices = w.shape
    value, expected = np.empty((len(costs), prices)), np.empty((states, len(moves), prices))
    for s in range(states):  # each is finished while it is in cache
        shift, best = min(shifts[s], prices), 0.0
        for k in range(len(costs)):
            wait, new = w[s, min(k, kinds - 1)], value[k]
            if k < kinds:
                best = wait[0]
                for x in range(prices):  # several times as fast as numba's max()
                    best = max(best, wait[x])
            reset, rest = best - costs[k], new[shift:]
            new[:shift] = max(wait[0], reset)  # inflation would carry these off the grid
            for x in range(prices - shift):
                rest[x] = max(wait[x], reset)
        np.dot(moves, value, expected[s])
    return expected


@kernel(fastmath=True)
def change_range(new: Array, old: Array) -> tuple[Array, float]:
    """Return the middle of the changes over prices, by state and cost, and their widest range."""
    middle, widest = np.empty(new.shape[:2]), 0.0
    for s, k in np.ndindex(middle.shape):
        after, before, low, high = new[s, k], old[s, k], 1e300, -1e300
        for x in range(len(after)):
            low, high = min(low, after[x] - before[x]), max(high, after[x] - before[x])
        middle[s, k], widest = (low + high) / 2, max(widest, high - low)
    return middle, widest


@kernel()
def histories(
    adjusts: NDArray[np.bool_], reset: Integers, shifts: Integers, states: Integers,
    cumulative: Array, uniforms: Array,
) -> tuple[Integers, Integers, float]:  # fmt: skip
    """Return each firm's yearly change in grid steps, its cost state, and the share off the grid.

    `cumulative` holds the cost chain's cumulated rows, and in its last row the long-run shares.
    A firm's state is the aggregate state `s`, its cost `k` and its price `x`, each an index.
    """
    firms, years = uniforms.shape
    steps, cost = np.empty((firms, years), np.int64), np.empty((firms, years), np.int64)
    count, outside = cumulative.shape[1], 0
    for i in range(firms):
        k, x = count, 0
        for t in range(years):
            row, s, k = k, states[t], 0
            for j in range(count - 1):
                k += uniforms[i, t] > cumulative[row, j]
            x = reset[s, k] if t == 0 else x - shifts[s]
            outside += x < 0
            step = adjusts[s, k, max(x, 0)] * (reset[s, k] - x)  # a branch would be mispredicted
            steps[i, t], cost[i, t], x = step, k, x + step
    return steps, cost, outside / (firms * years)


@kernel(fastmath={"reassoc", "contract"})
def spells(
    w: Array, place: Array, top: Array, costs: Array, moves: Array, shares: Array,
    shifts: Integers, states: Integers, sharpness: int,
) -> tuple[Array, Array, Array, Array]:  # fmt: skip
    """Carry the distribution over (year last set, cost then, cost now) forward.

    Returns the probability of a reset by year and cost; given one, those of the next by year and
    cost, and of survival up to each year; and the unconditional sums, by first and last year.
    Like `w`, whose maxima are `top` at `place`, these have a single cost if costs are independent.
    """
    years, count, kinds = len(states), len(costs), w.shape[1]
    resets, sums = np.zeros((3, years, kinds)), np.zeros((7, years, years))
    ends, survival = np.zeros((years, kinds, years, kinds)), np.zeros((years, kinds, years))
    for j in range(count):  # the other two hold the first two moments of the change that was made
        resets[0, 0, min(j, kinds - 1)] += shares[j]
    alive, moved = np.empty(kinds), np.empty(count)
    for first in range(years):
        for k in range(kinds):
            mass, before, before_2 = resets[0, first, k], resets[1, first, k], resets[2, first, k]
            x = place[states[first], k]
            alive[:] = 0.0
            alive[k] = survival[first, k, first] = 1.0
            for t in range(first + 1, years):
                s = states[t]
                x -= shifts[s]
                low = min(int(max(x, 0.0)), w.shape[2] - 2)
                part = max(x, 0.0) - low
                moved[:] = 0.0
                for i in range(kinds):
                    for j in range(count):
                        moved[j] += alive[i] * moves[i, j]
                alive[:] = 0.0
                changes = steps = squares = left = 0.0
                for j in range(count):
                    i = min(j, kinds - 1)
                    gain = top[s, i] - (1 - part) * w[s, i, low] - part * w[s, i, low + 1]
                    paying = moved[j] / (1 + (costs[j] / gain) ** sharpness) if gain > 0 else 0.0
                    step = place[s, i] - x
                    ends[first, k, t, i] += paying
                    alive[i] += moved[j] - paying
                    resets[0, t, i] += mass * paying
                    resets[1, t, i] += mass * paying * step
                    resets[2, t, i] += mass * paying * step**2
                    changes, left = changes + paying, left + (moved[j] - paying)
                    steps, squares = steps + paying * step, squares + paying * step**2
                survival[first, k, t] = left
                sums[RISK, first, t] += mass * survival[first, k, t - 1]
                sums[CHANGE, first, t] += mass * changes
                sums[NOW, first, t] += mass * steps
                sums[NOW_2, first, t] += mass * squares
                sums[BEFORE, first, t] += before * changes
                sums[BEFORE_2, first, t] += before_2 * changes
                sums[BOTH, first, t] += before * steps
                if left < 1e-11:
                    break
    return resets[0], ends, survival, sums


@kernel(fastmath={"reassoc", "contract"})
def add_spell(
    totals: Array, slots: Integers, start: int, ends: Array, never: float, sums: Array,
    futures: Array,
) -> None:  # fmt: skip
    """Add to `totals` the moments of a spell's rows together with all later ones.

    Moments are 8 × 8: the expected outer product of the sum of rows, with a 1 appended. The spell
    ends in a year from `start` on with the probabilities `ends`, by cost, or else `never`. Its own
    `sums` and its `slots` in `totals` are by that year, with one more entry if it does not end.
    """
    after, joint, stop = np.empty(64), np.empty(8), len(futures)
    for t in range(start, stop + 1):
        if t < stop and not ends[t].any():
            continue
        after[:] = 0.0
        if t == stop:
            after[63] = never
        for j in range(ends.shape[1] * (t < stop)):
            probability, future = ends[t, j], futures[t, j]
            for a in range(64):
                after[a] += probability * future[a]
        total, own = totals[slots[t]], sums[t]
        for b in range(8):
            joint[b] = after[56 + b] + after[63] * own[b]
        for a in range(8):
            first, last = own[a], after[56 + a]
            for b in range(8):
                total[8 * a + b] += after[8 * a + b] + first * joint[b] + last * own[b]


@kernel()
def after_resets(ends: Array, survival: Array, sums: Array, start: int) -> Array:
    """Return the moments of the sum of all rows after a reset, by its year and cost."""
    stop = sums.shape[1] - 1
    futures, slots = np.zeros((stop, ends.shape[1], 64)), np.zeros(stop + 1, np.int64)
    for first in range(stop - 1, start - 1, -1):
        for k in range(ends.shape[1]):
            own, never = futures[first, k : k + 1], survival[first, k, stop - 1]
            add_spell(own, slots, first + 1, ends[first, k], never, sums[first], futures)
    return futures


@kernel()
def of_run(
    resets: Array, ends: Array, survival: Array, sums: Array, slots: Integers, futures: Array
) -> Array:
    """Return the moments of a run's sum of rows, split by their number, which `slots` gives."""
    moments = np.zeros((slots.max() + 1, 64))
    for first in range(len(slots)):  # the spell under way as the run starts
        ending, never = np.zeros_like(ends[first, 0]), 0.0
        for k in range(ends.shape[1]):
            never += resets[first, k] * survival[first, k, len(futures) - 1]
            for t in range(len(slots), len(futures)):
                for j in range(ends.shape[1]):
                    ending[t, j] += resets[first, k] * ends[first, k, t, j]
        add_spell(moments, slots[first], len(slots), ending, never, sums[first], futures)
    return moments


@kernel()
def convolved(first: Array, second: Array) -> Array:
    """Return the moments of the total of two independent sums, split by the number of rows."""
    total = np.zeros((len(first) + len(second) - 1, 64))
    for i, x in enumerate(first):
        for j in range(len(second) * (x[63] > 0)):
            y, both = second[j], total[i + j]
            for a in range(7):
                for b in range(7):
                    own = x[8 * a + b] * y[63] + x[63] * y[8 * a + b]
                    both[8 * a + b] += own + x[56 + a] * y[56 + b] + x[56 + b] * y[56 + a]
                both[56 + a] += x[56 + a] * y[63] + x[63] * y[56 + a]
                both[8 * a + 7] = both[56 + a]
            both[63] += x[63] * y[63]
    return total
