"""The 13 moments, which the simulated method of moments matches.

The data give the moments m̂, with the covariance Ω. At the parameters δ, κ simulated panels give
the mean moments m(δ). `PartialAdjustment.fit` passes these to `minimum_distance`, for

    J(δ) = d′ W d,  d = m̂ − m(δ),  W = [(1 + 1/κ) Ω]⁻¹      chapter (2), paper (9)
    Var δ̂ = (1 + 1/κ) (G′ Ω⁻¹ G)⁻¹,  G = ∂m/∂δ′             chapter (5)

The moments describe the monthly change Δp: five shares by size (paper (10)), the frequency of
changes in January, the correlation with last month's change among rises and among falls (paper
(11) and (12)), the standard deviation, and the means of a year's two lowest and two highest.

Each is a function of sums over items, so a bootstrap sample only adds up rows. `add_year` defines
the sums, both for the data and for the simulated panels, so an edit there changes both.

Shapes: δ (6,); m̂ and m (13,); Ω and W (13, 13); G (13, 6); sums (items or panels, SUMS).
"""

from numbers import Integral

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.jit import kernel
from sslib.errors import DataError, SpecificationError
from sslib.inference import block_bootstrap
from sslib.panel import Panel
from sslib.panel.toolkit import starts_of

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

# Where each sum stands.
PAIRS, SHARES, JANUARIES, JANUARY_MOVES, TOTAL, SQUARES = 0, 1, 6, 7, 8, 9
UP, DOWN, YEARS, RANKS = 10, 16, 22, 23
# Years that lack only January's change: their number, and their lowest, next and highest change.
SHORT, SUMS = 27, 31
# Edges of the size classes. A change within NEGLIGIBLE of zero counts as none.
NEGLIGIBLE, SMALL, MEDIUM = 0.005, 0.025, 0.05
LANES = 64  # items that are handled side by side, with vector instructions


@kernel()
def add_year(sums: Array, year: Array) -> None:
    """Add one year of LANES items to their sums.

    Both arrays are flat, which compiles best: item i's entry in row k is at ``k * LANES + i``. The
    13 rows of `year` are the changes from last December to this one. An unobserved change is NaN,
    which fails every comparison, so ``x == x`` says that x was observed.
    """
    _add_sizes(sums, year)
    _add_correlation(sums[UP * LANES :], year, 1.0)
    _add_correlation(sums[DOWN * LANES :], year, -1.0)
    _add_ranks(sums, year)


@kernel()
def _add_sizes(sums: Array, year: Array) -> None:
    """Count the changes by size and in January, and add up what their variance needs."""
    real = year.dtype.type  # a fit runs in single precision
    negligible, small, medium = real(NEGLIGIBLE), real(SMALL), real(MEDIUM)
    for month in range(1, 13):
        for i in range(LANES):
            x = year[month * LANES + i]
            sums[PAIRS * LANES + i] += x == x
            sums[SHARES * LANES + i] += (x >= -medium) & (x < -small)
            sums[(SHARES + 1) * LANES + i] += (x >= -small) & (x < -negligible)
            sums[(SHARES + 2) * LANES + i] += abs(x) <= negligible
            sums[(SHARES + 3) * LANES + i] += (x > negligible) & (x <= small)
            sums[(SHARES + 4) * LANES + i] += (x > small) & (x <= medium)
    for i in range(LANES):
        sums[JANUARIES * LANES + i] += year[LANES + i] == year[LANES + i]
        sums[JANUARY_MOVES * LANES + i] += abs(year[LANES + i]) > negligible
        total = squares = real(0)
        for month in range(1, 13):
            x = year[month * LANES + i]
            x = x if x == x else real(0)
            total, squares = total + x, squares + x * x
        sums[TOTAL * LANES + i] += total
        sums[SQUARES * LANES + i] += squares


@kernel()
def _add_correlation(sums: Array, year: Array, sign: float) -> None:
    """Add up the changes x that have this sign, and the changes y of the month before."""
    real = year.dtype.type
    for i in range(LANES):
        n = sum_x = sum_y = sum_xx = sum_yy = sum_xy = real(0)
        for month in range(1, 13):
            x, y = year[month * LANES + i], year[(month - 1) * LANES + i]
            counts = (real(sign) * x > real(NEGLIGIBLE)) & (y == y)
            x, y = x if counts else real(0), y if counts else real(0)
            n, sum_x, sum_y = n + real(counts), sum_x + x, sum_y + y
            sum_xx, sum_yy, sum_xy = sum_xx + x * x, sum_yy + y * y, sum_xy + x * y
        sums[i] += n
        sums[LANES + i] += sum_x
        sums[2 * LANES + i] += sum_y
        sums[3 * LANES + i] += sum_xx
        sums[4 * LANES + i] += sum_yy
        sums[5 * LANES + i] += sum_xy


@kernel()
def _add_ranks(sums: Array, year: Array) -> None:
    """Add up the two lowest and the two highest changes of complete and of short years."""
    real = year.dtype.type
    for i in range(LANES):
        lowest = low = real(np.inf)
        highest = high = real(-np.inf)
        rest = real(0)  # NaN unless every change after January's is observed
        for month in range(1, 13):
            x = year[month * LANES + i]
            rest += x if month > 1 else real(0)
            loser = x if x > lowest else lowest
            low = loser if loser < low else low
            lowest = x if x < lowest else lowest
            loser = x if x < highest else highest
            high = loser if loser > high else high
            highest = x if x > highest else highest
        january = year[LANES + i] == year[LANES + i]
        complete, short = (rest == rest) & january, (rest == rest) & (not january)
        sums[YEARS * LANES + i] += complete
        sums[RANKS * LANES + i] += lowest if complete else real(0)
        sums[(RANKS + 1) * LANES + i] += low if complete else real(0)
        sums[(RANKS + 2) * LANES + i] += high if complete else real(0)
        sums[(RANKS + 3) * LANES + i] += highest if complete else real(0)
        sums[SHORT * LANES + i] += short
        sums[(SHORT + 1) * LANES + i] += lowest if short else real(0)
        sums[(SHORT + 2) * LANES + i] += low if short else real(0)
        sums[(SHORT + 3) * LANES + i] += highest if short else real(0)


def item_sums(item: Integers, month: Integers, change: Array) -> Array:
    """Add up, item by item, what the moments need.

    Rows are sorted by item and month. `month` is a multiple of 12 in January, and `change` is NaN
    where the item has no quote for the month before.
    """
    new_year, january = starts_of(item) | starts_of(month // 12), np.flatnonzero(month % 12 == 0)
    block, lane = np.divmod(np.cumsum(new_year) - 1, LANES)  # each item's year gets a column
    years = np.full((block[-1] + 1, 13, LANES), np.nan)
    years[block, 1 + month % 12, lane] = change
    years[block[january], 0, lane[january]] = change[january - 1]
    sums = np.zeros((len(years), SUMS, LANES))
    for own, year in zip(sums, years, strict=True):
        add_year(own.ravel(), year.ravel())
    by_year = sums[block[new_year], :, lane[new_year]]
    return np.add.reduceat(by_year, np.flatnonzero(starts_of(item[new_year])))


@kernel()
def moments_from_sums(sums: Array, short: bool) -> Array:
    """Turn sums into moments, along the last axis. A moment with no observations is NaN.

    With `short`, years without January's change count too, sorted with that missing value last.
    """
    moments = np.empty((*sums.shape[:-1], len(MOMENTS)))
    for row in np.ndindex(sums.shape[:-1]):
        s, m = sums[row], moments[row]
        for k in range(5):
            m[k] = s[SHARES + k] / s[PAIRS]
        m[5] = s[JANUARY_MOVES] / s[JANUARIES]
        m[6], m[7] = _correlation(s[UP : UP + 6]), _correlation(s[DOWN : DOWN + 6])
        m[8] = np.sqrt(abs(s[SQUARES] / s[PAIRS] - (s[TOTAL] / s[PAIRS]) ** 2))
        for k in range(4):
            total, years = (s[SHORT + 1 + k], s[SHORT]) if short and k < 3 else (0.0, 0.0)
            m[9 + k] = (s[RANKS + k] + total) / (s[YEARS] + years)
    return moments


@kernel()
def _correlation(sums: Array) -> float:
    """Return zero where either side is constant, so that J exists at any parameters."""
    n, x, y, xx, yy, xy = sums
    var_x, var_y = n * xx - x * x, n * yy - y * y
    varies = var_x > 1e-6 * n * xx and var_y > 1e-6 * n * yy  # above single precision's error
    return (n * xy - x * y) / np.sqrt(var_x * var_y) if varies else 0.0


def bootstrap_covariance(
    sums: Array, clusters: Integers, short: bool, names: list[str], replications: int, seed: int
) -> pd.DataFrame:
    """Return Ω for the moments in `names`, by resampling whole clusters of items."""
    blocks = pd.DataFrame(sums).groupby(clusters, sort=False).sum().to_numpy()
    totals = block_bootstrap(
        lambda rows: np.bincount(rows, minlength=len(blocks)).astype(float) @ blocks,
        np.arange(len(blocks)),
        replications=replications,
        seed=seed,
    )
    draws = pd.DataFrame(moments_from_sums(totals.to_numpy(), short), columns=MOMENTS)[names]
    if draws.isna().any(axis=None):
        raise DataError(
            f"So few items inform {listing(draws.columns[draws.isna().any()])} that some "
            "bootstrap samples have none. Choose other moments with moments=."
        )
    draws.loc[:, draws.std() < 1e-12] = 0.0  # rounding error must not pass for variation
    return draws.cov()


def calendar_months(panel: Panel, first_january: int | None) -> Integers:
    """Return month numbers that are multiples of 12 in January."""
    if panel.frequency == "month":
        if first_january is not None:
            raise SpecificationError("This panel has calendar months; leave first_january out.")
        return panel.period
    if panel.frequency is not None:
        raise DataError(
            f"This model needs monthly quotes, and the panel is by {panel.frequency}. If each item "
            "has one date a month, read it with frequency='month'. Thin more frequent quotes with "
            "sslib.panel.one_quote_per, or use GeneralizedHazard, which takes any frequency."
        )
    if not isinstance(first_january, Integral):
        raise DataError(
            "The periods are plain numbers, so the model cannot tell which are Januaries. If they "
            "count months, pass the number of any January, as in first_january=1."
        )
    return panel.period - first_january
