"""The 13 moments, as functions of sums that add up over items."""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel

MOMENTS = (
    "share_medium_fall",
    "share_small_fall",
    "share_unchanged",
    "share_small_rise",
    "share_medium_rise",
    "frequency_january",
    "correlation_up",
    "correlation_down",
    "sd",
    "rank_12",
    "rank_11",
    "rank_2",
    "rank_1",
)

# Where each sum stands. The kernel in _kernels.py fills the same positions.
PAIRS, SHARES, JANUARIES, JANUARY_MOVES, TOTAL, SQUARES = 0, 1, 6, 7, 8, 9
UP, DOWN, YEARS, RANKS = 10, 16, 22, 23
# Years that lack only January's change: their number, and their lowest, next and highest change.
SHORT, SUMS = 27, 31
# Edges of the size classes. A change within NEGLIGIBLE of zero counts as none.
NEGLIGIBLE, SMALL, MEDIUM = 0.005, 0.025, 0.05


def item_sums(item: Integers, month: Integers, change: Array) -> Array:
    """Add up, item by item, what the moments need.

    Rows are sorted by item and month. `month` is a multiple of 12 in January, and `change` is NaN
    where the item has no quote for the month before.
    """
    items = int(item[-1]) + 1
    seen = ~np.isnan(change)
    january = seen & (month % 12 == 0)
    lag = np.r_[np.nan, change[:-1]]

    def total(rows: NDArray[np.bool_], values: Array | None = None) -> NDArray:
        return np.bincount(item[rows], None if values is None else values[rows], items)

    columns = [
        total(seen),
        total((change >= -MEDIUM) & (change < -SMALL)),
        total((change >= -SMALL) & (change < -NEGLIGIBLE)),
        total(np.abs(change) <= NEGLIGIBLE),
        total((change > NEGLIGIBLE) & (change <= SMALL)),
        total((change > SMALL) & (change <= MEDIUM)),
        total(january),
        total(january & (np.abs(change) > NEGLIGIBLE)),
        total(seen, change),
        total(seen, change**2),
    ]
    for moved in (change > NEGLIGIBLE, change < -NEGLIGIBLE):
        rows = moved & ~np.isnan(lag)
        columns += [total(rows, x) for x in (None, change, lag, change**2, lag**2, change * lag)]

    # Twelve changes in a row from a January on cannot span a gap or two items.
    first = np.flatnonzero(january[:-11])
    years = change[first[:, None] + np.arange(12)]
    complete = ~np.isnan(years).any(axis=1)
    owner, ranked = item[first[complete]], np.sort(years[complete], axis=1)
    columns.append(np.bincount(owner, minlength=items))
    columns += [np.bincount(owner, ranked[:, k], items) for k in (0, 1, 10, 11)]
    first = np.flatnonzero((~seen & (month % 12 == 0))[:-11])
    years = change[first[:, None] + np.arange(1, 12)]
    short = ~np.isnan(years).any(axis=1)
    owner, ranked = item[first[short]], np.sort(years[short], axis=1)
    columns.append(np.bincount(owner, minlength=items))
    columns += [np.bincount(owner, ranked[:, k], items) for k in (0, 1, 10)]
    return np.column_stack(columns).astype(float)


@kernel()
def moments_from_sums(sums: Array, short: bool) -> Array:
    """Turn each row of sums into a row of moments. A moment with no observations is NaN.

    With `short`, years without January's change count too, sorted with that missing value last.
    """
    moments = np.empty((len(sums), 13))
    for k in range(len(sums)):
        s, m = sums[k], moments[k]
        for j in range(5):  # loops compile much faster than slice assignments
            m[j] = s[SHARES + j] / s[PAIRS]
        m[5] = s[JANUARY_MOVES] / s[JANUARIES]
        m[6] = _correlation(s[UP : UP + 6])
        m[7] = _correlation(s[DOWN : DOWN + 6])
        m[8] = np.sqrt(abs(s[SQUARES] / s[PAIRS] - (s[TOTAL] / s[PAIRS]) ** 2))
        for j in range(4):
            m[9 + j] = s[RANKS + j] / s[YEARS]
        for j in range(3 * short):
            m[9 + j] = (s[RANKS + j] + s[SHORT + 1 + j]) / (s[YEARS] + s[SHORT])
    return moments


@kernel()
def _correlation(sums: Array) -> float:
    """Zero where either side is constant, so that the objective exists at any parameters."""
    n, x, y, xx, yy, xy = sums
    spread_x, spread_y = n * xx - x * x, n * yy - y * y
    if spread_x <= 1e-6 * n * xx or spread_y <= 1e-6 * n * yy:  # above single precision's error
        return 0.0
    return (n * xy - x * y) / np.sqrt(spread_x * spread_y)
