"""Quotes counted by the date of the last change, the current date, and what happened."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_choice
from sslib.errors import DataError, DataWarning, SpecificationError
from sslib.panel import Panel
from sslib.panel.toolkit import (
    check_panel,
    exclusions,
    last_changes,
    numeric_column,
    period_labels,
    rows_left_out,
)

OUTCOMES = ["rise", "unchanged", "fall"]
_MOST_PERIODS = 3000  # the information matrix is dense in the periods


class Cells:
    """The estimation sample. Dates are *slots*: ranks among the periods that have quotes.

    Cells are sorted by duration, then by start. `effects` lists the slots that have observations,
    and `macro` holds the changes in the aggregate series into each of those. `item` and `entry`
    have each observation's item, and its place in the flattened `counts`.
    """

    def __init__(
        self, panel: Panel, demand: str, price_level: str, controls: str | Sequence[str]
    ) -> None:
        check_panel(panel)
        self.panel = panel
        self.slot, periods = pd.factorize(panel.period, sort=True, size_hint=_MOST_PERIODS)
        self.periods, self.labels = periods, period_labels(periods, panel.frequency)
        if (size := len(periods)) > _MOST_PERIODS:
            raise DataError(
                f"SpellProbit takes up to {_MOST_PERIODS:,} periods; got {size:,}. Lengthen them "
                "with sslib.panel.one_quote_per."
            )
        levels = _macro_levels(panel, self.slot, demand, price_level, controls)
        self.columns = list(levels)
        self.changes = np.diff([*levels.values()], prepend=np.nan).T
        self.changes[1:][np.diff(periods) > 1] = np.nan

        last, unpaired = last_changes(panel), exclusions(panel)
        reasons, start = [*unpaired.categories, "left-censored spell"], self.slot[last]
        why = unpaired.codes.astype(np.int16)  # zero for a quote that is used
        why[(why == 0) & (last < 0)] = len(reasons) - 1
        for name, level in levels.items():
            if (holes := np.r_[0, np.isnan(level).cumsum()]).any():
                why[(why == 0) & (holes[self.slot + 1] > holes[start])] = len(reasons)
                reasons.append(f"missing {name} during the spell")
        used = why == 0
        self.left_out = rows_left_out(panel, pd.Categorical.from_codes(why, reasons))
        if not used.any():
            raise DataError(
                "No quote follows a price change of the same item without a gap or a missing "
                f"value of {' or '.join(map(str, self.columns))}, so there is no spell to study."
            )

        cell = (self.slot - start) * size + start
        entry = (3 * cell + (panel.change <= 0) + (panel.change < 0))[used]
        counts = np.bincount(entry, minlength=entry.max() // 3 * 3 + 3).reshape(-1, 3)
        present = counts.any(axis=1)
        self.duration, self.start = np.divmod(np.flatnonzero(present), size)
        self.end, self.counts = self.start + self.duration, counts[present]
        self.item, self.entry = panel.item[used], (np.cumsum(present.repeat(3)) - 1).take(entry)
        self.effects = np.unique(self.end)
        self.macro = self.changes[self.effects]

    def frame(self, values: NDArray) -> pd.DataFrame:
        """Label a table that has a row for each cell and a column for each outcome."""
        index = pd.MultiIndex.from_arrays(
            [self.labels[self.start], self.labels[self.end], self.duration],
            names=["last_change", "period", "duration"],
        )
        return pd.DataFrame(values, index, OUTCOMES).sort_index()


def _macro_levels(
    panel: Panel, slot: Integers, demand: str, price_level: str, controls: str | Sequence[str]
) -> dict[str, Array]:
    """Return the columns by period, in that order, with NaN where no row has a value."""
    if isinstance(controls, str):
        whole = controls in panel.data.columns
        controls = [controls] if whole else [name.strip(" `") for name in controls.split("+")]
    if not isinstance(controls, Sequence):
        raise SpecificationError(f"controls must be a list of column names; got {controls!r}.")
    names = [demand, price_level, *controls]
    for name in names:
        check_choice("column", name, panel.data.columns)
    if len(set(names)) < len(names):
        raise SpecificationError("demand, price_level and controls must name different columns.")
    one_row = np.zeros(slot.max() + 1, np.int64)  # of each period
    one_row[slot] = np.arange(len(slot))
    levels = {name: _by_period(panel, slot, one_row, name) for name in names}
    for name in (demand, price_level):
        known = levels[name][~np.isnan(levels[name])]
        if len(known) > 1 and (np.median(known) > 50 or np.median(abs(np.diff(known))) > 0.5):
            warnings.warn(
                f"Column {name!r} does not look like natural logs: its values or their changes "
                "are huge. Take logs first, and do not multiply them by 100.",
                DataWarning,
                stacklevel=4,
            )
    return levels


def _by_period(panel: Panel, slot: Integers, one_row: Integers, name: str) -> Array:
    values = numeric_column(panel, name)
    level = values[one_row]
    if np.array_equal(values, level[slot]):  # the usual case, with nothing missing or rounded
        return level
    known = ~np.isnan(values)
    level[slot[known]] = values[known]
    if (bad := np.abs(values - level[slot]) > 1e-9).any():
        row = bad.argmax()
        other = np.flatnonzero(known & (slot == slot[row]))[-1]
        raise DataError(
            f"Column {name!r} varies within period {panel.time[row]}: it is {values[row]:.10g} in "
            f"row {panel.data.index[row]} and {values[other]:.10g} in row "
            f"{panel.data.index[other]}. SpellProbit needs series that all items share. Fit each "
            "region or sector apart, or use StochasticBands for items' own costs."
        )
    return level
