"""The exact chances of all histories of a firm, with a slightly blurred choice.

A change wipes the slate clean. So a history is a chain of spells, and a spell's chances depend only
on the year in which it began and the cost then.
"""

import numpy as np

from sslib._jit import kernel
from sslib._types import Array, Integers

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


@kernel()
def spells(
    worth: Array, costs: Array, moves: Array, shares: Array, shifts: Integers, states: Integers,
    sharpness: int,
) -> tuple[Array, Array, Array, Array]:  # fmt: skip
    """Carry the distribution over (year last set, cost then, cost now) forward.

    Returns the chance of a reset by year and cost; given one, the chances of the next by year and
    cost, and of none up to each year; and the unconditional sums, by first and last year.
    """
    years, count = len(states), len(costs)
    place, top = peaks(worth)
    resets, sums = np.zeros((3, years, count)), np.zeros((7, years, years))
    ends, lasts = np.zeros((years, count, years, count)), np.zeros((years, count, years))
    resets[0, 0] = shares  # the other two hold the first two moments of the change that was made
    alive, moved, own = np.empty(count), np.empty(count), worth.shape[1] - 1
    for first in range(years):
        for k in range(count):
            mass, before, before_2 = resets[0, first, k], resets[1, first, k], resets[2, first, k]
            x = place[states[first], min(k, own)]
            alive[:] = 0.0
            alive[k] = lasts[first, k, first] = 1.0
            for t in range(first + 1, years):
                if lasts[first, k, t - 1] < 1e-12:
                    break
                s = states[t]
                x -= shifts[s]
                low = min(int(max(x, 0.0)), worth.shape[2] - 2)
                part = max(x, 0.0) - low
                moved[:] = 0.0
                for i in range(count):
                    for j in range(count):
                        moved[j] += alive[i] * moves[i, j]
                sums[RISK, first, t] += mass * lasts[first, k, t - 1]
                for j in range(count):
                    row = worth[s, min(j, own)]
                    gain = top[s, min(j, own)] - (1 - part) * row[low] - part * row[low + 1]
                    pays = 1 / (1 + (costs[j] / gain) ** sharpness) if gain > 0 else 0.0
                    chance, step = moved[j] * pays, place[s, min(j, own)] - x
                    ends[first, k, t, j], alive[j] = chance, moved[j] - chance
                    lasts[first, k, t] += alive[j]
                    resets[0, t, j] += mass * chance
                    resets[1, t, j] += mass * chance * step
                    resets[2, t, j] += mass * chance * step**2
                    sums[CHANGE, first, t] += mass * chance
                    sums[NOW, first, t] += mass * chance * step
                    sums[NOW_2, first, t] += mass * chance * step**2
                    sums[BEFORE, first, t] += before * chance
                    sums[BEFORE_2, first, t] += before_2 * chance
                    sums[BOTH, first, t] += before * chance * step
    return resets[0], ends, lasts, sums
