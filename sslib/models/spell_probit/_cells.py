"""Quotes counted by the date of the last change, the current date, and what happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel
from sslib.errors import DataError
from sslib.models.spell_probit._macro import macro_levels
from sslib.panel import Panel
from sslib.panel.toolkit import (
    check_panel,
    period_labels,
    rows_left_out,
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

        why, start = _spells(panel.change, panel.item, self.slot)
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

        self.item, self.entry = (
            panel.item[used],
            _entries(panel.change, self.slot, start, used, size),
        )
        counts = np.bincount(self.entry, minlength=self.entry.max() // 3 * 3 + 3).reshape(-1, 3)
        present = counts.any(axis=1)
        self.duration, self.start = np.divmod(np.flatnonzero(present), size)
        self.end, self.counts = self.start + self.duration, counts[present]
        # Each observation's cell and outcome, as one index into the flattened counts.
        self.entry = (np.cumsum(present.repeat(3)) - 1).take(self.entry)
        self.effects = np.unique(self.end)
        self.macro = self.changes[self.effects]

    def frame(self, values: NDArray) -> pd.DataFrame:
        """Label a table that has a row for each cell and a column for each outcome."""
        index = pd.MultiIndex.from_arrays(
            [self.labels[self.start], self.labels[self.end], self.duration],
            names=["last_change", "period", "duration"],
        )
        return pd.DataFrame(values, index, OUTCOMES).sort_index()


@kernel()
def _spells(change: Array, item: Integers, slot: Integers) -> tuple[NDArray, NDArray]:
    """Return why each quote is left out, or else 0, and the slot at which its spell began."""
    why, start, began = np.empty(len(slot), np.int16), np.empty(len(slot), np.int16), -1
    for t in range(len(slot)):
        why[t], start[t] = 3 * (began < 0), began
        if np.isnan(change[t]):
            why[t], began = 1 + (t > 0 and item[t] == item[t - 1]), -1
        else:
            began = slot[t] if change[t] != 0 else began
    return why, start


@kernel()
def _entries(change: Array, slot: Integers, start: NDArray, used: NDArray, size: int) -> Integers:
    """Index the observations by their duration, then their start, then their outcome."""
    entries, count = np.empty(len(slot), np.int64), 0
    for t in range(len(slot)):
        cell = (slot[t] - start[t]) * size + start[t]
        entries[count] = 3 * cell + (change[t] <= 0) + (change[t] < 0)
        count += used[t]
    return entries[:count]
