"""The exact chances of all histories of a firm, with a slightly blurred choice.

A change wipes the slate clean. So a history is a chain of spells, and a spell's chances depend only
on the year in which it began and the cost then.
"""

import numpy as np

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel

# The odds of paying are gain / cost to this power.
SHARPNESS = 10
# What `spells` adds up for each first and last year. A pair is a change and the one before it.
RISK, CHANGE, NOW, BEFORE, NOW_2, BEFORE_2, BOTH = range(7)


@kernel()
def peaks(worth: Array) -> tuple[Array, Array]:
    """Return each state's best price, in steps, and its value, from a parabola through the top."""
    place, top = np.empty(worth.shape[:2]), np.empty(worth.shape[:2])
    for s in range(worth.shape[0]):
        for k in range(worth.shape[1]):
            row = worth[s, k]
            x = min(max(row.argmax(), 1), len(row) - 2)
            slope, bend = (row[x + 1] - row[x - 1]) / 2, 2 * row[x] - row[x + 1] - row[x - 1]
            shift = min(max(slope / bend, -1.0), 1.0) if bend > 0 else 0.0
            place[s, k], top[s, k] = x + shift, row[x] + shift * (slope - bend * shift / 2)
    return place, top


@kernel(fastmath={"reassoc", "contract"})
def spells(
    worth: Array, costs: Array, moves: Array, shares: Array, shifts: Integers, states: Integers,
    sharpness: int,
) -> tuple[Array, Array, Array, Array]:  # fmt: skip
    """Carry the distribution over (year last set, cost then, cost now) forward.

    Returns the chance of a reset by year and cost; given one, the chances of the next by year and
    cost, and of none up to each year; and the unconditional sums, by first and last year.
    Like `worth`, these have a single cost if costs are independent.
    """
    years, count, kinds = len(states), len(costs), worth.shape[1]
    place, top = peaks(worth)
    resets, sums = np.zeros((3, years, kinds)), np.zeros((7, years, years))
    ends, lasts = np.zeros((years, kinds, years, kinds)), np.zeros((years, kinds, years))
    for j in range(count):  # the other two hold the first two moments of the change that was made
        resets[0, 0, min(j, kinds - 1)] += shares[j]
    alive, moved = np.empty(kinds), np.empty(count)
    for first in range(years):
        for k in range(kinds):
            mass, before, before_2 = resets[0, first, k], resets[1, first, k], resets[2, first, k]
            x = place[states[first], k]
            alive[:] = 0.0
            alive[k] = lasts[first, k, first] = 1.0
            for t in range(first + 1, years):
                if lasts[first, k, t - 1] < 1e-12:
                    break
                s = states[t]
                x -= shifts[s]
                low = min(int(max(x, 0.0)), worth.shape[2] - 2)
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
                    gain = top[s, i] - (1 - part) * worth[s, i, low] - part * worth[s, i, low + 1]
                    chance = moved[j] / (1 + (costs[j] / gain) ** sharpness) if gain > 0 else 0.0
                    step = place[s, i] - x
                    ends[first, k, t, i] += chance
                    alive[i] += moved[j] - chance
                    resets[0, t, i] += mass * chance
                    resets[1, t, i] += mass * chance * step
                    resets[2, t, i] += mass * chance * step**2
                    changes, left = changes + chance, left + (moved[j] - chance)
                    steps, squares = steps + chance * step, squares + chance * step**2
                lasts[first, k, t] = left
                sums[RISK, first, t] += mass * lasts[first, k, t - 1]
                sums[CHANGE, first, t] += mass * changes
                sums[NOW, first, t] += mass * steps
                sums[NOW_2, first, t] += mass * squares
                sums[BEFORE, first, t] += before * changes
                sums[BEFORE_2, first, t] += before_2 * changes
                sums[BOTH, first, t] += before * steps
                if left < 1e-11:
                    break
    return resets[0], ends, lasts, sums


@kernel(fastmath={"reassoc", "contract"})
def add_spell(
    totals: Array, slots: Integers, start: int, ends: Array, never: float, sums: Array,
    futures: Array,
) -> None:  # fmt: skip
    """Add to `totals` the moments of a spell's rows together with all later ones.

    Moments are 8 × 8: the expected outer product of the sum of rows, with a 1 appended. The spell
    ends in a year from `start` on with the chances `ends`, by cost, or else `never`. Its own `sums`
    and its `slots` in `totals` are by that year, with one more entry if it does not end.
    """
    after, joint, stop = np.empty(64), np.empty(8), len(futures)
    for t in range(start, stop + 1):
        if t < stop and not ends[t].any():
            continue
        after[:] = 0.0
        if t == stop:
            after[63] = never
        for j in range(ends.shape[1] * (t < stop)):
            chance, future = ends[t, j], futures[t, j]
            for a in range(64):
                after[a] += chance * future[a]
        total, own = totals[slots[t]], sums[t]
        for b in range(8):
            joint[b] = after[56 + b] + after[63] * own[b]
        for a in range(8):
            first, last = own[a], after[56 + a]
            for b in range(8):
                total[8 * a + b] += after[8 * a + b] + first * joint[b] + last * own[b]


@kernel()
def after_resets(ends: Array, lasts: Array, sums: Array, start: int) -> Array:
    """Return the moments of the sum of all rows after a reset, by its year and cost."""
    stop = sums.shape[1] - 1
    futures, slots = np.zeros((stop, ends.shape[1], 64)), np.zeros(stop + 1, np.int64)
    for first in range(stop - 1, start - 1, -1):
        for k in range(ends.shape[1]):
            own, never = futures[first, k : k + 1], lasts[first, k, stop - 1]
            add_spell(own, slots, first + 1, ends[first, k], never, sums[first], futures)
    return futures


@kernel()
def of_run(
    resets: Array, ends: Array, lasts: Array, sums: Array, slots: Integers, futures: Array
) -> Array:
    """Return the moments of a run's sum of rows, split by their number, which `slots` gives."""
    moments = np.zeros((slots.max() + 1, 64))
    for first in range(len(slots)):  # the spell under way as the run starts
        ending, never = np.zeros_like(ends[first, 0]), 0.0
        for k in range(ends.shape[1]):
            never += resets[first, k] * lasts[first, k, len(futures) - 1]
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
