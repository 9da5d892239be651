"""Simulate prices and add up their moments in one pass, never storing a panel.

Items advance in blocks of LANES, with no branch in the inner loops, so that the compiler can use
vector instructions. Only one block's current year is held at a time, and it stays in cache.
Each lane keeps its own sums, in a fixed order, so single precision rounds alike on every processor.
"""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel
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
    moments_from_sums,
)

LANES = 64
YEAR = 12 * LANES


@kernel(inline="always")
def _step(
    gap: float, behind: float, shock: float, rule: tuple[float, ...], scale: float
) -> tuple[float, float, float]:
    """Move an item on by a month. Returns desired − target, target − price, and the change."""
    sigma, rise, fall, inertia_up, inertia_down, _, drift, small_speed = rule
    real = type(sigma)
    gap += drift + sigma * shock
    jump = gap if (gap > scale * rise) | (gap < -scale * fall) else real(0)
    behind += jump
    speed = real(1) - inertia_up if behind > real(NEGLIGIBLE) else small_speed
    speed = real(1) - inertia_down if behind < real(-NEGLIGIBLE) else speed
    return gap - jump, behind - speed * behind, speed * behind


@kernel()
def _add_counts(sums: Array, year: Array) -> None:
    # NaN marks an unobserved change, and fails every comparison.
    real = year.dtype.type
    negligible, small, medium = real(NEGLIGIBLE), real(SMALL), real(MEDIUM)
    pairs = above_0 = above_1 = above_2 = above_3 = above_4 = above_5 = np.int32(0)
    for i in range(YEAR):
        x = year[LANES + i]
        pairs = np.int32(pairs + (x == x))
        above_0 = np.int32(above_0 + (x >= -medium))
        above_1 = np.int32(above_1 + (x >= -small))
        above_2 = np.int32(above_2 + (x >= -negligible))
        above_3 = np.int32(above_3 + (x > negligible))
        above_4 = np.int32(above_4 + (x > small))
        above_5 = np.int32(above_5 + (x > medium))
    sums[PAIRS] += pairs
    sums[SHARES] += above_0 - above_1
    sums[SHARES + 1] += above_1 - above_2
    sums[SHARES + 2] += above_2 - above_3
    sums[SHARES + 3] += above_3 - above_4
    sums[SHARES + 4] += above_4 - above_5

    januaries = moves = np.int32(0)
    for i in range(LANES):
        x = year[LANES + i]
        januaries = np.int32(januaries + (x == x))
        moves = np.int32(moves + (abs(x) > negligible))
    sums[JANUARIES] += januaries
    sums[JANUARY_MOVES] += moves


@kernel()
def _add_spread(lanes: Array, year: Array) -> None:
    real = year.dtype.type
    for i in range(LANES):
        total = squares = real(0)
        for month in range(1, 13):
            x = year[month * LANES + i]
            x = x if x == x else real(0)
            total += x
            squares += x * x
        lanes[TOTAL * LANES + i] += total
        lanes[SQUARES * LANES + i] += squares


@kernel()
def _add_correlation(lanes: Array, year: Array, sign: float) -> None:
    real = year.dtype.type
    for i in range(LANES):
        n = sum_x = sum_y = sum_xx = sum_yy = sum_xy = real(0)
        for month in range(12):
            x, y = year[(month + 1) * LANES + i], year[month * LANES + i]
            counts = (real(sign) * x > real(NEGLIGIBLE)) & (y == y)
            x = x if counts else real(0)
            y = y if counts else real(0)
            n += real(1) if counts else real(0)
            sum_x += x
            sum_y += y
            sum_xx += x * x
            sum_yy += y * y
            sum_xy += x * y
        lanes[i] += n
        lanes[LANES + i] += sum_x
        lanes[2 * LANES + i] += sum_y
        lanes[3 * LANES + i] += sum_xx
        lanes[4 * LANES + i] += sum_yy
        lanes[5 * LANES + i] += sum_xy


@kernel()
def _add_ranks(lanes: Array, year: Array) -> None:
    real = year.dtype.type
    zero, one = real(0), real(1)
    for i in range(LANES):
        lowest = low = real(np.inf)
        highest = high = real(-np.inf)
        total = zero
        for month in range(1, 13):
            x = year[month * LANES + i]
            total += x if month > 1 else zero  # a missing January fails every comparison below
            loser = x if x > lowest else lowest
            low = loser if loser < low else low
            lowest = x if x < lowest else lowest
            loser = x if x < highest else highest
            high = loser if loser > high else high
            highest = x if x > highest else highest
        january = year[LANES + i] == year[LANES + i]
        complete, short = (total == total) & january, (total == total) & (not january)
        lanes[YEARS * LANES + i] += one if complete else zero
        lanes[RANKS * LANES + i] += lowest if complete else zero
        lanes[(RANKS + 1) * LANES + i] += low if complete else zero
        lanes[(RANKS + 2) * LANES + i] += high if complete else zero
        lanes[(RANKS + 3) * LANES + i] += highest if complete else zero
        lanes[SHORT * LANES + i] += one if short else zero
        lanes[(SHORT + 1) * LANES + i] += lowest if short else zero
        lanes[(SHORT + 2) * LANES + i] += low if short else zero
        lanes[(SHORT + 3) * LANES + i] += highest if short else zero


@kernel(fastmath={"reassoc"})
def _collect(totals: Array, lanes: Array) -> None:
    """Empty the lanes into the totals, which have double precision. Counts go there directly."""
    for k in range(TOTAL, SUMS):
        row, total = lanes[k * LANES :], 0.0
        for i in range(LANES):
            total, row[i] = total + row[i], 0
        totals[k] += total


@kernel()
def simulate_sums(
    values: Array,
    shocks: NDArray[np.float32],
    seen: NDArray[np.bool_],
    block_years: Integers,
    burn_in: int,
) -> Array:
    """Return the sums behind the moments, one row for each simulated panel.

    `values` is the six parameters, the drift, and the share of a negligible gap that closes. Prices
    have its precision. A row of `shocks` runs over blocks, then months (burn-in first), then lanes.
    `seen` marks observed changes in the same order, without the burn-in.
    """
    v, real = values, values.dtype.type
    rule = v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7]  # a tuple stays in registers
    sums = np.zeros((shocks.shape[0], SUMS))
    gap, behind = np.empty(LANES, real), np.empty(LANES, real)
    year = np.empty(LANES + YEAR, real)  # last December's changes, then this year's
    lanes = np.zeros(SUMS * LANES, real)
    up, down = lanes[UP * LANES :], lanes[DOWN * LANES :]
    for panel in range(shocks.shape[0]):
        draws, totals = shocks[panel], sums[panel]
        drawn = looked = 0
        for years in block_years:
            for i in range(LANES):
                gap[i], behind[i], year[YEAR + i] = 0, 0, np.nan
            for month in range(-burn_in, 0):
                scale = rule[5] if month % 12 == 0 else real(1)
                for i in range(LANES):
                    shock = draws[np.uint64(drawn + i)]  # unsigned, or it could count from the end
                    gap[i], behind[i], _ = _step(gap[i], behind[i], shock, rule, scale)
                drawn += LANES
            for _ in range(years):
                for i in range(LANES):
                    year[i] = year[YEAR + i]
                for month in range(12):
                    scale, row = rule[5] if month == 0 else real(1), (month + 1) * LANES
                    for i in range(LANES):
                        shock = draws[np.uint64(drawn + i)]
                        gap[i], behind[i], change = _step(gap[i], behind[i], shock, rule, scale)
                        year[row + i] = change if seen[np.uint64(looked + i)] else real(np.nan)
                    drawn += LANES
                    looked += LANES
                _add_counts(totals, year)
                _add_spread(lanes, year)
                _add_correlation(up, year, 1.0)
                _add_correlation(down, year, -1.0)
                _add_ranks(lanes, year)
            _collect(totals, lanes)
    return sums


@kernel()
def mean_moments(
    rules: Array, shocks: NDArray[np.float32], seen: NDArray[np.bool_], block_years: Integers,
    burn_in: int, short: bool,
) -> Array:  # fmt: skip
    """Return the panels' mean moments under each row of `rules`."""
    means = np.zeros((len(rules), 13))
    for k in range(len(rules)):
        sums = simulate_sums(rules[k], shocks, seen, block_years, burn_in)
        for moments in moments_from_sums(sums, short):
            for j in range(13):
                means[k, j] += moments[j] / len(shocks)
    return means
