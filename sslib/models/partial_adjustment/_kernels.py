"""Simulate prices and add up their moments in one pass, never storing a panel.

Items advance in blocks of LANES, with no branch in the inner loops, so that the compiler can use
vector instructions. Only one block's current year is held at a time, and it stays in cache.
"""

import numpy as np
from numpy.typing import NDArray

from sslib._jit import kernel
from sslib._types import Array, Integers
from sslib.models.partial_adjustment._moments import (
    DOWN,
    JANUARIES,
    JANUARY_MOVES,
    MEDIUM,
    NEGLIGIBLE,
    PAIRS,
    RANKS,
    SHARES,
    SHORT,
    SMALL,
    SQUARES,
    SUMS,
    TOTAL,
    UP,
    YEARS,
)

LANES = 64
YEAR = 12 * LANES


@kernel()
def _advance(
    state: Array, shocks: NDArray[np.float32], at: int, rule: tuple[float, ...], scale: float
) -> None:
    """Move a block on by a month. `state` holds desired − target, target − price, the change."""
    sigma, rise, fall, inertia_up, inertia_down, _, drift, small_speed = rule
    upper, lower = scale * rise, -scale * fall
    row = shocks[at : at + LANES]
    for i in range(LANES):
        gap = state[i] + (drift + sigma * row[i])
        jump = gap if (gap > upper) | (gap < lower) else 0.0
        behind = state[LANES + i] + jump
        speed = 1.0 - inertia_up if behind > NEGLIGIBLE else small_speed
        speed = 1.0 - inertia_down if behind < -NEGLIGIBLE else speed
        state[i] = gap - jump
        state[LANES + i] = behind - speed * behind
        state[2 * LANES + i] = speed * behind


@kernel(fastmath={"reassoc"})
def _add_distribution(sums: Array, year: Array) -> None:
    # NaN marks an unobserved change, and fails every comparison.
    pairs = above_0 = above_1 = above_2 = above_3 = above_4 = above_5 = 0
    total = squares = 0.0
    for i in range(YEAR):
        x = year[LANES + i]
        pairs += x == x
        above_0 += x >= -MEDIUM
        above_1 += x >= -SMALL
        above_2 += x >= -NEGLIGIBLE
        above_3 += x > NEGLIGIBLE
        above_4 += x > SMALL
        above_5 += x > MEDIUM
        x = x if x == x else 0.0
        total += x
        squares += x * x
    sums[PAIRS] += pairs
    sums[SHARES] += above_0 - above_1
    sums[SHARES + 1] += above_1 - above_2
    sums[SHARES + 2] += above_2 - above_3
    sums[SHARES + 3] += above_3 - above_4
    sums[SHARES + 4] += above_4 - above_5
    sums[TOTAL] += total
    sums[SQUARES] += squares

    januaries = moves = 0
    for i in range(LANES):
        x = year[LANES + i]
        januaries += x == x
        moves += abs(x) > NEGLIGIBLE
    sums[JANUARIES] += januaries
    sums[JANUARY_MOVES] += moves


@kernel(fastmath={"reassoc"})
def _add_correlation(sums: Array, at: int, year: Array, sign: float) -> None:
    n = 0
    sum_x = sum_y = sum_xx = sum_yy = sum_xy = 0.0
    for i in range(YEAR):
        x, y = year[LANES + i], year[i]
        counts = (sign * x > NEGLIGIBLE) & (y == y)
        x = x if counts else 0.0
        y = y if counts else 0.0
        n += counts
        sum_x += x
        sum_y += y
        sum_xx += x * x
        sum_yy += y * y
        sum_xy += x * y
    for k, value in enumerate((float(n), sum_x, sum_y, sum_xx, sum_yy, sum_xy)):
        sums[at + k] += value


@kernel(fastmath={"reassoc"})
def _add_ranks(sums: Array, year: Array) -> None:
    years = short_years = 0
    rank_12 = rank_11 = rank_2 = rank_1 = short_12 = short_11 = short_2 = 0.0
    for i in range(LANES):
        lowest = low = np.inf
        highest = high = -np.inf
        total = 0.0
        for month in range(1, 13):
            x = year[month * LANES + i]
            total += x if month > 1 else 0.0  # a missing January fails every comparison below
            loser = x if x > lowest else lowest
            low = loser if loser < low else low
            lowest = x if x < lowest else lowest
            loser = x if x < highest else highest
            high = loser if loser > high else high
            highest = x if x > highest else highest
        january = year[LANES + i] == year[LANES + i]
        complete, short = (total == total) & january, (total == total) & (not january)
        short_years += short
        short_12 += lowest if short else 0.0
        short_11 += low if short else 0.0
        short_2 += highest if short else 0.0
        years += complete
        rank_12 += lowest if complete else 0.0
        rank_11 += low if complete else 0.0
        rank_2 += high if complete else 0.0
        rank_1 += highest if complete else 0.0
    sums[YEARS] += years
    for k, value in enumerate((rank_12, rank_11, rank_2, rank_1)):
        sums[RANKS + k] += value
    for k, value in enumerate((float(short_years), short_12, short_11, short_2)):
        sums[SHORT + k] += value


@kernel()
def simulate_sums(
    rule: tuple[float, ...],
    shocks: NDArray[np.float32],
    seen: NDArray[np.bool_],
    block_years: Integers,
    burn_in: int,
) -> Array:
    """Return the sums behind the moments, one row for each simulated panel.

    `rule` is the six parameters, the drift, and the share of a negligible gap that closes. A row
    of `shocks` runs over blocks, then months (burn-in first), then lanes. `seen` marks observed
    changes in the same order, without the burn-in.
    """
    january = rule[5]
    sums = np.zeros((shocks.shape[0], SUMS))
    state = np.empty(3 * LANES)
    year = np.empty(LANES + YEAR)  # last December's changes, then this year's
    for panel in range(shocks.shape[0]):
        draws, totals = shocks[panel], sums[panel]
        drawn = looked = 0
        for years in block_years:
            state[:] = 0.0
            year[:] = np.nan
            for month in range(-burn_in, 0):
                _advance(state, draws, drawn, rule, january if month % 12 == 0 else 1.0)
                drawn += LANES
            for _ in range(years):
                for i in range(LANES):
                    year[i] = year[YEAR + i]
                for month in range(12):
                    _advance(state, draws, drawn, rule, january if month == 0 else 1.0)
                    row, mask = year[(month + 1) * LANES :], seen[looked:]
                    for i in range(LANES):
                        change = state[2 * LANES + i]
                        row[i] = change if mask[i] else np.nan
                    drawn += LANES
                    looked += LANES
                _add_distribution(totals, year)
                _add_correlation(totals, UP, year, 1.0)
                _add_correlation(totals, DOWN, year, -1.0)
                _add_ranks(totals, year)
    return sums
