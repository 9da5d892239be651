"""The checked, sorted quotes that every model takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import check_choice
from sslib.errors import DataError
from sslib.panel._periods import period_labels


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Panel:
    """Price quotes, one per item and period, sorted by both. Made by `read_prices`.

    Attributes
    ----------
    data : pandas.DataFrame
        Every column of the source, under the source's row labels. For a file these number the
        rows as a spreadsheet, or Stata, does.
    item : numpy.ndarray
        The item of each row, numbered from zero.
    period : numpy.ndarray
        The period of each row, as an integer that rises by one each period.
    log_price : numpy.ndarray
        The natural log of each row's price.
    frequency : str or None
        "year", "quarter", "month", "week" or "day"; None if the periods are plain integers.
    dropped_rows : pandas.Series
        Why each row of the source that is not in `data` was left out.
    synthetic : bool
        Whether the quotes were simulated.
    """

    data: pd.DataFrame
    item: NDArray[np.int64]
    period: NDArray[np.int64]
    log_price: NDArray[np.float64]
    frequency: str | None
    dropped_rows: pd.Series
    synthetic: bool = False

    def __len__(self) -> int:
        return len(self.item)

    @property
    def n_items(self) -> int:
        """The number of distinct items."""
        return int(self.item[-1]) + 1

    @property
    def time(self) -> pd.Index:
        """The period of each row, as calendar periods where the frequency is known."""
        return period_labels(self.period, self.frequency)

    @property
    def change(self) -> NDArray[np.float64]:
        """The one-period log price change of each row: NaN at a first quote and after a gap."""
        follows = (np.diff(self.item) == 0) & (np.diff(self.period) == 1)
        return np.r_[np.nan, np.where(follows, np.diff(self.log_price), np.nan)]

    def select(self, rows: pd.Series | NDArray[np.bool_]) -> "Panel":
        """Keep some of the quotes. Any that go from the middle of a series leave a gap.

        Parameters
        ----------
        rows : array_like of bool
            One value for each row of `data`, such as ``panel.data["group"] == "food"``. A Series
            is matched by its row labels; an array must follow the panel's order, not the source's.

        Returns
        -------
        Panel
        """
        keep = by_row(self, rows)
        if keep.dtype != bool or keep.shape != (len(self),):
            raise DataError(f"select needs True or False for each of the {len(self):,} quotes.")
        if not keep.any():
            raise DataError("The selection holds no quotes.")
        return Panel(
            data=self.data[keep],
            item=np.unique(self.item[keep], return_inverse=True)[1],
            period=self.period[keep],
            log_price=self.log_price[keep],
            frequency=self.frequency,
            dropped_rows=self.dropped_rows,
            synthetic=self.synthetic,
        )

    def __repr__(self) -> str:
        first, last = period_labels(np.r_[self.period.min(), self.period.max()], self.frequency)
        gaps = int(np.isnan(self.change).sum()) - self.n_items
        lines = [
            f"{'Synthetic panel' if self.synthetic else 'Panel'} of {len(self):,} quotes "
            f"on {self.n_items:,} items",
            f"  periods: {first} to {last}, by {self.frequency or 'number'}; gaps: {gaps:,}",
            f"  columns: {', '.join(map(str, self.data.columns))}",
        ]
        lines += [
            f"  left out: {n:,} ({why})" for why, n in self.dropped_rows.value_counts().items()
        ]
        return "\n".join(lines)


def by_row(panel: Panel, values: object) -> NDArray:
    """Return values in the panel's row order, matching a Series by its labels."""
    rows = panel.data.index
    if isinstance(values, pd.Series) and not values.index.equals(rows):
        if values.index.has_duplicates or not rows.isin(values.index).all():
            raise DataError(
                "The row labels of that Series are not the panel's. Build it from panel.data."
            )
        values = values.reindex(rows)
    return np.asarray(values)


def check_panel(panel: object) -> None:
    """Refuse anything that has not been through `read_prices`."""
    if not isinstance(panel, Panel):
        raise DataError(
            f"Expected a Panel, not a {type(panel).__name__}. Make one with "
            "sslib.read_prices(data, item=..., time=..., price=...)."
        )


def exclusions(panel: Panel, columns: Sequence[str] = ()) -> NDArray[np.object_]:
    """Say why each quote gives no observation of a price change, or "" if it gives one."""
    reasons = np.full(len(panel), "", object)
    for name in reversed(columns):
        reasons[panel.data[name].isna().to_numpy()] = f"missing {name}"
    reasons[np.isnan(panel.change)] = "first quote after a gap"
    reasons[np.r_[True, np.diff(panel.item) != 0]] = "first quote of an item"
    return reasons


def rows_left_out(panel: Panel, reasons: NDArray[np.object_]) -> pd.Series:
    """List the rows of the source that a fit does not use, whether reading or fitting left them."""
    unused = reasons != ""
    own = pd.Series(reasons[unused], panel.data.index[unused], dtype=str, name="reason")
    return own if panel.dropped_rows.empty else pd.concat([panel.dropped_rows, own])


def item_clusters(panel: Panel, cluster: str | None) -> NDArray[np.int64]:
    """Return the cluster of each item, which by default is the item itself."""
    if cluster is None:
        return np.arange(panel.n_items)
    check_choice("column", cluster, panel.data.columns)
    codes = pd.factorize(panel.data[cluster])[0]
    clusters = codes[np.r_[True, np.diff(panel.item) != 0]]
    if (bad := (codes < 0) | (codes != clusters[panel.item])).any():
        raise DataError(
            f"Column {cluster!r} is empty, or changes within an item, at row "
            f"{panel.data.index[bad.argmax()]}. Each item must belong to one cluster."
        )
    return clusters


def with_simulated_prices(
    panel: Panel, data: pd.DataFrame, log_price: NDArray[np.float64]
) -> Panel:
    """Return a synthetic panel with the same items and periods."""
    no_rows = panel.dropped_rows.iloc[:0]
    return replace(panel, data=data, log_price=log_price, dropped_rows=no_rows, synthetic=True)
