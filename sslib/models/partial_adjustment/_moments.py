"""The 13 moments, which the simulated method of moments matches.

The data give the moments m̂, with the covariance Ω. At the parameters δ, κ simulated panels give
the mean moments m(δ). `PartialAdjustment.fit` passes these to `minimum_distance`, for

    J(δ) = d′ W d,  d = m̂ − m(δ),  W = [(1 + 1/κ) Ω]⁻¹      chapter (2), paper (9)
    Var δ̂ = (1 + 1/κ) (G′ Ω⁻¹ G)⁻¹,  G = ∂m/∂δ′             chapter (5)

The moments describe the monthly change Δp: five shares by size (paper (10)), the frequency of
changes in January, the correlation with last month's change among rises and among falls (paper
(11) and (12)), the standard deviation, and the means of a year's two lowest and two highest.

Each is a function of sums over items, so a bootstrap sample only adds up rows. `item_sums` finds
the sums in data, and `_kernels.simulate_sums` finds the same ones as it simulates.

Shapes: δ (6,); m̂ and m (13,); Ω and W (13, 13); G (13, 6); sums (items or panels, SUMS).
"""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference import block_bootstrap
from sslib.panel import Panel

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
    for starts, skip, ranks in [(seen, 0, (0, 1, 10, 11)), (~seen, 1, (0, 1, 10))]:
        first = np.flatnonzero((starts & (month % 12 == 0))[:-11])
        years = change[first[:, None] + np.arange(skip, 12)]
        complete = ~np.isnan(years).any(axis=1)
        owner, ranked = item[first[complete]], np.sort(years[complete], axis=1)
        columns.append(np.bincount(owner, minlength=items))
        columns += [np.bincount(owner, ranked[:, k], items) for k in ranks]
    return np.column_stack(columns).astype(float)


@np.errstate(divide="ignore", invalid="ignore")
def moments_from_sums(sums: Array, short: bool) -> Array:
    """Turn each row of sums into a row of moments. A moment with no observations is NaN.

    With `short`, years without January's change count too, sorted with that missing value last.
    """
    s = sums.T
    shares = s[SHARES : SHARES + 5] / s[PAIRS]
    january = s[JANUARY_MOVES] / s[JANUARIES]
    sd = np.sqrt(abs(s[SQUARES] / s[PAIRS] - (s[TOTAL] / s[PAIRS]) ** 2))
    ranks = s[RANKS : RANKS + 4] / s[YEARS]
    if short:
        ranks[:3] = (s[RANKS : RANKS + 3] + s[SHORT + 1 :]) / (s[YEARS] + s[SHORT])

    # A correlation is zero where either side is constant, so that J exists at any parameters.
    n, x, y, xx, yy, xy = np.stack([s[UP : UP + 6], s[DOWN : DOWN + 6]], axis=1)
    var_x, var_y = n * xx - x * x, n * yy - y * y
    varies = (var_x > 1e-6 * n * xx) & (var_y > 1e-6 * n * yy)  # above single precision's error
    correlations = np.where(varies, (n * xy - x * y) / np.sqrt(var_x * var_y), 0.0)
    return np.concatenate([shares, [january], correlations, [sd], ranks]).T.copy()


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
