"""What happens to rows that cannot be quotes, and to several quotes in one period."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import listing
from sslib.errors import DataError
from sslib.panel._frequency import NUMBER_THEM
from sslib.panel._panel import Panel, no_rows, starts_of, with_reasons

DUPLICATES = ["error", "first", "last", "mean", "drop"]


class Sieve:
    """Refuses faulty rows, or leaves them out and remembers why."""

    def __init__(self, rows: pd.Index, invalid: str) -> None:
        self._rows, self._drop = rows, invalid == "drop"
        self.kept, self.dropped = np.ones(len(rows), bool), no_rows()

    def leave_out(self, bad: NDArray[np.bool_], reason: str) -> None:
        """Drop rows, each for the first reason that applies."""
        self.dropped = with_reasons(self.dropped, self._rows[bad & self.kept], reason)
        self.kept &= ~bad

    def refuse(self, column: pd.Series, bad: NDArray[np.bool_], reason: str, fault: str) -> None:
        """Apply the user's rule to rows with a fault in one column."""
        if (bad := bad & self.kept).any() and not self._drop:
            cells = column[bad]
            cell = "the cell" if pd.isna(cells.iloc[0]) else f"'{str(cells.iloc[0])[:60]}'"
            others = f" So with rows {listing(cells.index[1:], 5)}." if len(cells) > 1 else ""
            raise DataError(
                f"Column {column.name!r}, row {cells.index[0]}: {cell} {fault}.{others} Correct "
                f"the source{self._or_drop(len(cells), len(bad))}."
            )
        self.leave_out(bad, reason)

    def refuse_broken(self, broken: dict[int | str, str]) -> None:
        """Apply it to a file's rows that have the wrong number of cells."""
        if broken and not self._drop:
            row, fault = next(iter(broken.items()))
            raise DataError(
                f"In row {row} there are {fault}. Look for a missing cell or an unquoted comma"
                f"{self._or_drop(len(broken), len(broken) + len(self.kept))}."
            )
        self.dropped = with_reasons(self.dropped, pd.Index(list(broken)), "wrong number of cells")

    @staticmethod
    def _or_drop(faulty: int, rows: int) -> str:
        """Offer to drop rows only if they are few: many mean that the reading is wrong."""
        if faulty > max(3, rows / 5):
            return f", since {faulty:,} of {rows:,} rows are like this"
        those = "that row" if faulty == 1 else f"those {faulty:,} rows"
        return f", or leave out {those} with invalid='drop'"

    @classmethod
    def joined(cls, sieves: list["Sieve"]) -> "Sieve":
        """Return the sieve of the stacked tables."""
        first, *rest = sieves
        whole = cls(first._rows.append([s._rows for s in rest]), "drop" if first._drop else "error")
        whole.kept = np.concatenate([sieve.kept for sieve in sieves])
        whole.dropped = pd.concat([s.dropped for s in sieves if len(s.dropped)] or [no_rows()])
        return whole


def settle_repeats(panel: Panel, keys: list[str], rule: str) -> Panel:
    """Leave one quote, or none, wherever an item has several in a period."""
    first = starts_of(panel.item) | starts_of(panel.period)
    if first.all():
        return panel
    last, labels = np.roll(first, -1), panel.data.index
    if rule == "error":
        at = np.argmin(last)
        finer = ""
        if panel.data[panel._roles.time].iloc[at : at + 2].nunique() > 1:
            finer = f"Their dates differ: to keep both, {NUMBER_THEM}. "
        raise DataError(
            f"Item {listing(panel.data[keys].iloc[at])} has more than one quote in period "
            f"{panel.time[at]} (rows {listing(labels[at : at + 2])}; {np.sum(~first):,} surplus in "
            f"all). {finer}Name more columns in item=, or give up the surplus with "
            "duplicates='first', duplicates='last', duplicates='mean' or duplicates='drop'."
        )
    if rule == "mean":
        cell, roles = np.cumsum(first) - 1, panel._roles
        values = panel.data[roles.price].to_numpy(float)
        # Averaging the differences keeps a price exact where all its quotes agree.
        shift = (np.bincount(cell, values - values[first][cell]) / np.bincount(cell))[cell] * first
        panel = replace(
            panel,
            data=panel.data.assign(**{roles.price: values + shift}),
            log_price=values + shift if roles.in_logs else np.log(values + shift),
            altered_rows=with_reasons(no_rows(), labels[shift != 0], "mean of repeated quotes"),
        )
    kept = {"last": last, "drop": first & last}.get(rule, first)
    if not kept.any():
        raise DataError("Every quote is repeated, so duplicates='drop' leaves none.")
    dropped = with_reasons(panel.dropped_rows, labels[~kept], "repeated quote")
    return replace(panel.select(kept), dropped_rows=dropped)
