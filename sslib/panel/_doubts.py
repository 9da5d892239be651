"""Signs that a panel, though readable, is not what its owner meant."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from sslib._checks import listing
from sslib.panel._frequency import remedy_for_gaps
from sslib.panel._panel import Panel, starts_of

_NOT_PRICES = re.compile(
    r"(?<![a-z])(units?|qty|quantit(y|ies)|sold|sales|volumes?|move|revenue|costs?|weights?|promo|"
    r"deal|feat|disp|n?sale|total|year|week|month)(?![a-z])"
)


def odd_items(panel: Panel, key: str) -> Iterable[str]:
    """Doubt the columns of a wide table that became items, but do not look like the others."""
    names = panel.data[key][starts_of(panel.item)].astype(str).to_numpy()
    steps = pd.Series(np.abs(panel.change)).groupby(panel.item)
    level = pd.Series(panel.log_price).groupby(panel.item).median()
    # Units sold move by a fifth in most periods, and are of another size than prices.
    wild = (steps.median() > 0.2) & (steps.count() >= 5)
    odd = (wild & ((level - level[~wild].median()).abs() > np.log(5))).to_numpy()
    named = np.array([bool(_NOT_PRICES.search(name.lower())) for name in names])
    odd = odd | (named & ~named.all())
    if odd.any() and not odd.all():
        yield (
            f"Columns {listing(names[odd], 5)} were read as items' prices, but their names or "
            "their swings suggest something else. To stack only some columns, give a pattern as "
            "the price, such as 'price*'."
        )


def near_duplicates(panel: Panel, keys: Iterable[str]) -> Iterable[str]:
    """Doubt item names that differ only in case, spacing or a final full stop."""
    for key in keys:
        distinct = panel.data[key][starts_of(panel.item)].unique()
        names = pd.Series([name for name in distinct if isinstance(name, str)], dtype=object)
        plain = names.map(lambda name: "".join(name.casefold().split()).removesuffix("."))
        if (again := plain.duplicated()).any():
            one, other = names[plain == plain[again.idxmax()]].iloc[:2]
            yield (
                f"In column {key!r}, {one!r} and {other!r} count as different items, but differ "
                f"only in case, spacing or a final full stop ({again.sum():,} such in all). If "
                "they are one item, spell them alike."
            )


def unpaired(panel: Panel) -> Iterable[str]:
    """Doubt periods so short that most quotes have none just before them."""
    later = len(panel) - panel.n_items
    if (alone := later - np.count_nonzero(~np.isnan(panel.change))) > max(later / 2, 4):
        yield (
            f"Read by {panel.frequency or 'number'}, {alone:,} of the {later:,} quotes after an "
            "item's first follow a gap, so no price change is measured for them. "
            + remedy_for_gaps(panel.period, panel.item, panel.frequency)
        )


def doubts(panel: Panel, tolerance: float, *, expect_holes: bool) -> Iterable[str]:
    """Yield a warning for each sign."""
    steps = np.abs(np.diff(panel.log_price)) * (np.diff(panel.item) == 0)
    sizes = steps[steps > 0]
    if not tolerance and (noise := np.sum(sizes < 2e-7)) > 0.01 * len(sizes):
        yield (
            f"{noise:,} price changes are so tiny that they look like rounding error. To count "
            "them as none, use tolerance=1e-6."
        )
    if not panel._roles.in_logs and (leaps := np.abs(steps - np.log(1000)) < np.log(2)).any():
        rows = panel.data.index[leaps.argmax() :][:2]
        yield (
            f"An item's price moves about a thousandfold between rows {listing(rows)} "
            f"({leaps.sum():,} such in all). Check the decimal mark and the currency's unit."
        )
    if panel._roles.in_logs:
        doubling = len(sizes) >= 20 and np.quantile(sizes, 0.25) > np.log(2)
        if doubling or np.median(panel.log_price) > 30:  # a price of ten trillion
            yield (
                f"Column {panel._roles.price!r} does not look like natural logs: its values or "
                "their changes are huge. If it holds prices, use price= instead of log_price=."
            )
    dropped = panel.dropped_rows
    if len(shown := dropped[dropped != "no price"] if expect_holes else dropped):
        reasons = "; ".join(
            f"{why} in {'rows' if len(rows) > 1 else 'row'} {listing(rows, 3)}"
            for why, rows in ((why, shown.index[shown == why]) for why in shown.unique())
        )
        yield (
            f"{len(shown):,} of {len(dropped) + len(panel):,} rows are left out: {reasons}. "
            "See panel.dropped_rows."
        )
