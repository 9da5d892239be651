"""The Bellman update, firms' histories, and the auxiliary regression's cross-products."""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel


@kernel(fastmath=True)
def values(value: Array, worth: Array, shift: int, costs: Array) -> None:
    """Fill in one aggregate state's `value`, by cost and last year's price.

    `worth` is the value of ending the year at each price, and has a single cost if today's says
    nothing about tomorrow's.
    """
    prices, best = value.shape[1], worth[0, 0]
    shift = min(shift, prices)
    for k in range(len(costs)):
        row, new = worth[min(k, len(worth) - 1)], value[k]
        if k < len(worth):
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

    `transition` is discounted. Returns the worth of each price; the last round's middle change by
    state and cost, and its widest range over prices; and the number of rounds.
    """
    (states, prices), kinds = profit.shape, len(moves)
    expected, worth = np.zeros((states, kinds * prices)), np.zeros((states, kinds * prices))
    value, new = np.empty((len(costs), prices)), np.empty((kinds, prices))
    middle, spread, rounds = np.zeros((states, kinds)), 1e300, 0
    while rounds < most and spread > tolerance:
        if rounds:
            np.dot(transition, expected, worth)
        spread, rounds = 0.0, rounds + 1
        for s in range(states):  # each is finished while it is in cache
            own, gain = worth[s].reshape(kinds, prices), profit[s]
            for row in own:
                for x in range(prices):
                    row[x] += gain[x]
            values(value, own, shifts[s], costs)
            np.dot(moves, value, new)
            for k in range(kinds):
                old, fresh, low, high = expected[s, k * prices :], new[k], 1e300, -1e300
                for x in range(prices):
                    change = fresh[x] - old[x]
                    low, high, old[x] = min(low, change), max(high, change), fresh[x]
                middle[s, k], spread = (high + low) / 2, max(spread, high - low)
    return worth.reshape(states, kinds, prices), middle, spread, rounds


@kernel()
def histories(
    adjusts: NDArray[np.bool_], reset: Integers, shifts: Integers, states: Integers,
    cumulative: Array, uniforms: Array,
) -> tuple[Integers, Integers, float]:  # fmt: skip
    """Return each firm's yearly change in grid steps, its cost state, and the share off the grid.

    `cumulative` holds the cost chain's cumulated rows, and in its last row the long-run shares.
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
