"""Compiled speed-ups: value iteration, simulated firms and their regression, and `Expectation`.

`cross_products` gives what `_moments.auxiliary` does, without a table of rows. The kernels after it
find the probabilities of all histories of a firm. A history is a chain of spells, and a spell's
probabilities depend only on the year in which it began and the cost then.
"""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel

# What `spells` adds up for each first and last year. A pair is a change and the one before it.
RISK, CHANGE, NOW, BEFORE, NOW_2, BEFORE_2, BOTH = range(7)


@kernel(fastmath=True)
def values(value: Array, w: Array, shift: int, costs: Array) -> None:
    """Fill in one state's V from W by (4) of `_solve`: the better of waiting and resetting.

    `w` is W, the value of ending the year at each price, and has a single cost if today's says
    nothing about tomorrow's.
    """
    prices, best = value.shape[1], w[0, 0]
    shift = min(shift, prices)
    for k in range(len(costs)):
        row, new = w[min(k, len(w) - 1)], value[k]
        if k < len(w):
            best = row[0]
            for x in range(prices):
                best = max(best, row[x])
        reset, rest = best - costs[k], new[shift:]
        for x in range(shift):  # inflation would carry these off the grid
            new[x] = max(row[0], reset)
        for x in range(prices - shift):
            rest[x] = max(row[x], reset)


@kernel(fastmath=True)
def bellman(
    profit: Array, shifts: Integers, transition: Array, costs: Array, moves: Array,
    tolerance: float, most: int,
) -> tuple[Array, Array, float, int]:  # fmt: skip
    """Iterate on the value that is expected over next year's cost, until it changes evenly.

    `transition` is discounted. Returns W; the last iteration's middle change by state and cost,
    and its widest range over prices; and the number of iterations.
    """
    (states, prices), kinds = profit.shape, len(moves)
    expected, w = np.zeros((states, kinds * prices)), np.zeros((states, kinds * prices))
    value, new = np.empty((len(costs), prices)), np.empty((kinds, prices))
    middle, widest, iterations = np.zeros((states, kinds)), 1e300, 0
    while iterations < most and widest > tolerance:
        if iterations:
            np.dot(transition, expected, w)  # with the profit below, this is (3)
        widest, iterations = 0.0, iterations + 1
        for s in range(states):  # each is finished while it is in cache
            own, earned = w[s].reshape(kinds, prices), profit[s]
            for row in own:
                for x in range(prices):
                    row[x] += earned[x]
            values(value, own, shifts[s], costs)
            np.dot(moves, value, new)
            for k in range(kinds):
                old, fresh, low, high = expected[s, k * prices :], new[k], 1e300, -1e300
                for x in range(prices):
                    change = fresh[x] - old[x]
                    low, high, old[x] = min(low, change), max(high, change), fresh[x]
                middle[s, k], widest = (high + low) / 2, max(widest, high - low)
    return w.reshape(states, kinds, prices), middle, widest, iterations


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


@kernel()
def cross_products(
    steps: Integers, seen: NDArray[np.bool_], told: NDArray[np.bool_], window: NDArray[np.bool_],
    inflation: Array, sales: Array, effects: bool,
) -> tuple[Array, Array]:  # fmt: skip
    """Return centred cross-products of (changed, five regressors) and of successive changes.

    Firm i is observed like item i modulo their number: `seen` marks the changes on record, and
    `told` the years in which the age of the price is on record too.
    """
    index, log_sales = np.cumsum(inflation), np.log(sales)
    products, pairs = np.zeros((6, 6)), np.zeros((3, 3))
    sums, row = np.zeros(7), np.ones(7)
    for i in range(len(steps)):
        item, last, true_last, previous = i % len(seen), -1, -1, 0
        for t in range(steps.shape[1]):
            if not seen[item, t]:
                last, previous = -1, 0
            elif last < 0 and told[item, t]:
                last = true_last
            if seen[item, t] and window[t] and last >= 0:
                row[0], row[1], row[2] = steps[i, t] != 0, t - last, index[t] - index[last]
                row[3], row[4], row[5] = log_sales[t] - log_sales[last], inflation[t], sales[t]
                for a in range(7):
                    sums[a] += row[a]
                for a in range(6):
                    for b in range(6):
                        products[a, b] += row[a] * row[b]
                if steps[i, t] != 0 and previous != 0:
                    pair = (float(steps[i, t]), float(previous), 1.0)
                    for a in range(3):
                        for b in range(3):
                            pairs[a, b] += pair[a] * pair[b]
            if steps[i, t] != 0:
                true_last = t
                if seen[item, t]:
                    last, previous = t, steps[i, t]
        if (effects or i == len(steps) - 1) and sums[6] > 0:
            for a in range(6):
                for b in range(6):
                    products[a, b] -= sums[a] * sums[b] / sums[6]
            for a in range(7):
                sums[a] = 0.0
    for a in range(2):
        for b in range(2):
            pairs[a, b] -= pairs[a, 2] * pairs[b, 2] / max(pairs[2, 2], 1.0)
    return products, pairs[:2, :2]


@kernel()
def maxima(w: Array) -> tuple[Array, Array]:
    """Return each state's best price, in steps, and its value, from a parabola through the top."""
    place, top = np.empty(w.shape[:2]), np.empty(w.shape[:2])
    for s in range(w.shape[0]):
        for k in range(w.shape[1]):
            row = w[s, k]
            x = min(max(row.argmax(), 1), len(row) - 2)
            derivative = (row[x + 1] - row[x - 1]) / 2
            concavity = 2 * row[x] - row[x + 1] - row[x - 1]
            shift = min(max(derivative / concavity, -1.0), 1.0) if concavity > 0 else 0.0
            place[s, k] = x + shift
            top[s, k] = row[x] + shift * (derivative - concavity * shift / 2)
    return place, top


@kernel(fastmath={"reassoc", "contract"})
def spells(
    w: Array, costs: Array, moves: Array, shares: Array, shifts: Integers, states: Integers,
    sharpness: int,
) -> tuple[Array, Array, Array, Array]:  # fmt: skip
    """Carry the distribution over (year last set, cost then, cost now) forward.

    Returns the probability of a reset by year and cost; given one, those of the next by year and
    cost, and of survival up to each year; and the unconditional sums, by first and last year.
    Like `w`, these have a single cost if costs are independent.
    """
    years, count, kinds = len(states), len(costs), w.shape[1]
    place, top = maxima(w)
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
                if survival[first, k, t - 1] < 1e-12:
                    break
                s = states[t]
                x -= shifts[s]
                low = min(int(max(x, 0.0)), w.shape[2] - 2)
                part = max(x, 0.0) - low
                for j in range(count):
                    total = 0.0
                    for i in range(kinds):
                        total += alive[i] * moves[i, j]
                    moved[j] = total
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
