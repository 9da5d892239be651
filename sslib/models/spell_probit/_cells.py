"""Quotes counted by the date of the last change, the current date, and what happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib.errors import DataError
from sslib.models.spell_probit._macro import macro_levels
from sslib.panel import Panel
from sslib.panel.toolkit import (
    check_panel,
    last_changes,
    period_labels,
    rows_left_out,
    starts_of,
)

OUTCOMES = ["rise", "unchanged", "fall"]
_MOST_PERIODS = 3000  # the information matrix is dense in the periods


class Cells:
    """The estimation sample. Dates are *slots*: ranks among the periods that have quotes.

    Cells are sorted by duration, then by start. `effects` lists the slots that have observations,
    and `macro` holds the changes in the aggregate series into each of those.
    """

    def __init__(
        self, panel: Panel, demand: str, price_level: str, controls: str | Sequence[str]
    ) -> None:
        check_panel(panel)
        self.panel = panel
        self.slot, periods = pd.factorize(panel.period, sort=True)
        self.periods, self.labels = periods, period_labels(periods, panel.frequency)
        if (size := len(periods)) > _MOST_PERIODS:
            raise DataError(
                f"SpellProbit takes up to {_MOST_PERIODS:,} periods; got {size:,}. Lengthen them "
                "with sslib.panel.one_quote_per."
            )
        levels = macro_levels(panel, self.slot, demand, price_level, controls)
        self.columns = list(levels.columns)
        self.changes = levels.diff().to_numpy(copy=True)
        self.changes[1:][np.diff(periods) > 1] = np.nan

        change, last = panel.change, last_changes(panel)
        start = self.slot[last]
        why = np.where(last < 0, 3 - np.isnan(change) - starts_of(panel.item), 0)
        reasons = ["", "first quote of an item", "first quote after a gap", "left-censored spell"]
        for name, level in levels.items():
            if level.isna().any():
                holes = np.r_[0, level.isna().cumsum()]
                why[(why == 0) & (holes[self.slot + 1] > holes[start])] = len(reasons)
                reasons.append(f"missing {name} during the spell")
        self.used = used = why == 0
        self.left_out = rows_left_out(panel, pd.Categorical.from_codes(why, reasons))
        if not used.any():
            raise DataError(
                "No quote follows a price change of the same item without a gap or a missing "
                f"value of {' or '.join(map(str, self.columns))}, so there is no spell to study."
            )

        key = (self.slot - start)[used] * size + start[used]
        present = np.bincount(key) > 0
        self.duration, self.start = np.divmod(np.flatnonzero(present), size)
        self.end = self.start + self.duration
        # Each observation's cell and outcome, as one index into the flattened counts.
        self.entry = 3 * (np.cumsum(present) - 1)[key] + 1 - np.sign(change[used]).astype(np.int64)
        self.counts = np.bincount(self.entry, minlength=3 * len(self.start)).reshape(-1, 3)
        self.effects = np.unique(self.end)
        self.macro = self.changes[self.effects]

    def frame(self, values: NDArray) -> pd.DataFrame:
        """Label a table that has a row for each cell and a column for each outcome."""
        index = pd.MultiIndex.from_arrays(
            [self.labels[self.start], self.labels[self.end], self.duration],
            names=["last_change", "period", "duration"],
        )
        return pd.DataFrame(values, index, OUTCOMES).sort_index()
