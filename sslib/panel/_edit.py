"""The three things that a cleaning step can do to a panel, each with its record."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._types import Integers
from sslib.errors import DataError
from sslib.panel._panel import Panel, starts_of, with_reasons


def drop(panel: Panel, step: str, rows: NDArray[np.bool_], reason: str) -> Panel:
    """Leave some quotes out."""
    if rows.all():
        raise DataError(f"{step} would drop every quote ({reason}). Loosen or skip it.")
    dropped = with_reasons(panel.dropped_rows, panel.data.index[rows], reason)
    kept = replace(panel.select(~rows), dropped_rows=dropped)
    return _logged(kept, step, dropped=int(rows.sum()))


def copy_prices(panel: Panel, step: str, source: Integers, reason: str) -> Panel:
    """Give each quote the price of the row `source`."""
    log_price, name = panel.log_price[source], panel._roles.price
    rows = log_price != panel.log_price
    data = panel.data.copy(deep=False)
    data[name] = data[name].array.take(source)
    altered = with_reasons(panel.altered_rows, data.index[rows], reason)
    changed = replace(panel, data=data, log_price=log_price, altered_rows=altered)
    return _logged(changed, step, altered=int(rows.sum()))


def carry_forward(panel: Panel, step: str, extra: Integers, reason: str) -> Panel:
    """Repeat each quote's price in the `extra` periods that follow it."""
    source = np.repeat(np.arange(len(panel)), extra + 1)
    new = ~starts_of(source)
    period = panel.period[source] + np.arange(len(source)) - np.flatnonzero(~new)[source]
    data = panel.data.iloc[source]
    for k, name in enumerate(data.columns):
        if name not in (panel._roles.price, panel._roles.time):
            take = source.copy()
            take[new] = _donors(panel, panel.data.iloc[:, k], source[new], period[new])
            data.isetitem(k, _take(panel.data.iloc[:, k], take))

    labels = panel.data.index
    if len(panel.dropped_rows):
        labels = labels.append(panel.dropped_rows.index)
    lowest = int(min(labels.min(), 0)) if pd.api.types.is_numeric_dtype(labels) else -len(labels)
    added = pd.Index(lowest - 1 - np.arange(new.sum()))
    order = np.where(new, len(panel) + np.cumsum(new) - 1, source)
    data.index = panel.data.index.to_flat_index().append(added)[order]
    longer = replace(
        panel,
        data=data,
        item=panel.item[source],
        period=period,
        log_price=panel.log_price[source],
        altered_rows=with_reasons(panel.altered_rows, added, reason),
        _hidden_sales=None if panel._hidden_sales is None else panel._hidden_sales[source] * ~new,
    )
    return _logged(with_own_periods(longer), step, added=len(added))


def with_own_periods(panel: Panel) -> Panel:
    """Rewrite the data's time column after the periods have changed."""
    data = panel.data.copy(deep=False)
    data[panel._roles.time] = panel.time
    return replace(panel, data=data)


def _donors(panel: Panel, column: pd.Series, before: Integers, period: Integers) -> Integers:
    """Find the row that each new quote takes a covariate from, or -1 if it cannot be known."""
    try:
        codes = pd.factorize(column)[0]
    except TypeError:  # cells that hold lists
        codes = pd.factorize(column.map(repr))[0]
    known = np.flatnonzero(codes >= 0)
    slot, periods = pd.factorize(panel.period[known])
    example = np.empty(len(periods), np.int64)
    example[slot] = known
    belongs_to_items = ((np.diff(codes[known]) == 0) | (np.diff(panel.item[known]) != 0)).all()
    if not belongs_to_items and (codes[known] == codes[example][slot]).all():
        return np.r_[example, -1][pd.Index(periods).get_indexer(period)]
    return np.where(codes[before] == codes[before + 1], before, -1)


def _take(column: pd.Series, rows: Integers) -> object:
    if (rows < 0).any() and column.dtype.kind in "biu":  # floats would spoil long codes
        column = column.convert_dtypes()
    return column.array.take(rows, allow_fill=True)


def _logged(panel: Panel, step: str, dropped: int = 0, added: int = 0, altered: int = 0) -> Panel:
    entry = (step, dropped, added, altered, len(panel), panel.n_items)
    return replace(panel, _steps=(*panel._steps, entry))
