"""A panel as spells of unchanged prices."""

import numpy as np
import pandas as pd
from scipy import sparse

from sslib.errors import DataError
from sslib.panel import Panel
from sslib.panel.toolkit import check_pairs, exclusions, last_changes, rows_left_out


class Spells:
    """Each distinct spell, and how often each item has it.

    A spell is watched for `length` periods. It is `dated` if the change that began it was seen, and
    its `change` is zero if no change was seen to end it. A gap ends one spell and begins another.
    """

    def __init__(self, panel: Panel) -> None:
        check_pairs(panel)
        self.panel, self.left_out = panel, rows_left_out(panel, exclusions(panel))
        change, rows = panel.change, np.arange(len(panel))
        seen = ~np.isnan(change)
        ends = np.flatnonzero(seen & ((change != 0) | ~np.r_[seen[1:], False]))
        began = np.maximum.accumulate(rows * (change != 0))[ends - 1]
        table = pd.DataFrame(
            {
                "dated": last_changes(panel)[ends] >= 0,
                "length": ends - began,
                "change": change[ends],
            }
        )
        groups = table.groupby(list(table))
        distinct = groups.size().index
        self.dated, self.length, self.change = (
            distinct.get_level_values(name).to_numpy() for name in table
        )
        self.items, item = np.unique(panel.item[ends], return_inverse=True)
        self.counts = sparse.csr_array((np.ones(len(ends)), (item, groups.ngroup().to_numpy())))
        self.ended = self.change != 0
        self.pairs, self.changes = self.counts @ self.length, self.counts @ (1.0 * self.ended)

    @property
    def most_types(self) -> int:
        """How many types are worth trying: each needs three items and 30 changes."""
        return max(1, min(len(self.items) // 3, int(self.changes.sum()) // 30))

    def check_estimable(self, types: int) -> None:
        """Refuse samples that cannot inform the model, for a reason that can be named."""
        changes = int(self.changes.sum())
        if changes == self.pairs.sum():
            raise DataError(
                "Every price changes in every period, so there is no hazard to estimate. If these "
                "are averages or unit values, apply sslib.panel.ignore_small_changes first."
            )
        if not changes:
            raise DataError("No price ever changes. Check the column of prices, and any tolerance.")
        if changes < 15 or types > self.most_types:
            raise DataError(
                f"There are {changes} price changes on {len(self.items)} items. One type needs 15, "
                "and each of several needs 30 on three items. Pool more items, or use fewer types."
            )
        if np.ptp(np.abs(self.change[self.ended])) < 1e-9:
            raise DataError(
                "All price changes have the same size, which a model of smooth shocks cannot "
                "produce. Describe these prices with sslib.price_facts instead."
            )
