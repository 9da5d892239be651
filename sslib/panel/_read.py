"""Check a table of quotes and make it a panel."""

import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import listing
from sslib.errors import DataError, DataWarning, SpecificationError
from sslib.panel._csv import read_csv
from sslib.panel._panel import Panel, Roles
from sslib.panel._periods import parse_periods, period_labels
from sslib.panel._stata import read_stata


def read_prices(
    source: pd.DataFrame | str | os.PathLike[str],
    *,
    item: str | Sequence[str],
    time: str,
    price: str | None = None,
    log_price: str | None = None,
    frequency: str | None = None,
    value_labels: bool = True,
) -> Panel:
    """Read price quotes, one row per item and period.

    The rows may come in any order, and the panel may be unbalanced and have gaps. A row with no
    price is a gap: it is left out with a warning and listed in `Panel.dropped_rows`.

    Parameters
    ----------
    source : pandas.DataFrame or path
        A table, a Stata ``.dta`` file, or a comma-separated UTF-8 file whose first row names the
        columns.
    item : str or list of str
        The column, or columns, that identify an item.
    time : str
        The column of periods: integers, dates, pandas periods, or text such as ``2005Q1``,
        ``2005-01``, ``2005m1``, ``200501`` and ``2005-01-31``.
    price, log_price : str
        The column of prices, or of their natural logs. Give one of the two.
    frequency : {"year", "quarter", "month", "week", "day"}, optional
        The length of a period. Dates default to the longest that keeps them all apart.
    value_labels : bool, default True
        Whether a Stata column with a label for every value becomes categorical, or stays numeric.

    Returns
    -------
    Panel
        The quotes, with all other columns kept as covariates.

    Raises
    ------
    DataError
        If a column is absent, a cell cannot be read, a price is not positive, or an item has two
        quotes in one period.

    Examples
    --------
    >>> quotes = pd.DataFrame(
    ...     {"id": "tea", "month": ["2024-01", "2024-02", "2024-04"], "price": [2.0, 2.2, 2.5]}
    ... )
    >>> read_prices(quotes, item="id", time="month", price="price").change.round(3)
    array([  nan, 0.095,   nan])
    """
    value = price if log_price is None else log_price
    if value is None or None not in (price, log_price):
        raise SpecificationError("Name the price column with either price= or log_price=.")
    if not isinstance(time, Hashable) or not isinstance(value, Hashable):
        raise SpecificationError(
            "time and price each name one column. To join a year and a month, make a column "
            "holding 100 * year + month."
        )
    keys = [item] if isinstance(item, str) or not isinstance(item, Iterable) else list(item)
    if not keys or len({*keys, time, value}) != len(keys) + 2:
        raise SpecificationError("item, time and price must name different columns.")
    frame = _load(source, [*keys, time], value, value_labels)

    prices = _numbers(frame[value], positive=price is not None)
    missing = np.isnan(prices)
    if missing.all():
        raise DataError(f"Column {value!r} holds no prices.")
    dropped = pd.Series("no price", frame.index[missing], dtype=str, name="reason")
    frame, prices = frame[~missing], prices[~missing]
    for name in [*keys, time]:
        _refuse(frame[name], frame[name].isna().to_numpy(), "is empty. Fill it in or drop the row")

    items = frame.groupby([_in_order(frame[key]) for key in keys]).ngroup().to_numpy(np.int64)
    periods, frequency = parse_periods(frame[time], frequency)
    order = np.lexsort((periods, items))
    panel = Panel(
        data=frame.iloc[order],
        item=items[order],
        period=periods[order],
        log_price=(prices if price is None else np.log(prices))[order],
        frequency=frequency,
        dropped_rows=dropped,
        _roles=Roles(time, value, in_logs=price is None),
    )
    _refuse_repeats(panel, keys)
    if log_price is not None:
        _doubt_logs(panel, log_price)
    if len(dropped):
        warnings.warn(
            f"Column {value!r} has no price in {len(dropped):,} of {len(missing):,} rows "
            f"({listing(dropped.index, 5)}). They count as gaps; see panel.dropped_rows.",
            DataWarning,
            stacklevel=2,
        )
    return panel


def synthetic_panel(quotes: pd.DataFrame, item: str, time: str) -> Panel:
    """Read a simulator's output, whose ``log_price`` is in logs however it looks."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        panel = read_prices(quotes, item=item, time=time, log_price="log_price")
    return replace(panel, synthetic=True)


def _load(source: object, labels: list[str], value: str, value_labels: bool) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        indexed = [n for n in source.index.names if n in labels and n not in source.columns]
        frame = source.reset_index() if indexed else source
        # An index named like a column would make grouping ambiguous.
        frame = frame.rename_axis([None] * frame.index.nlevels)
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        if not path.is_file():
            raise DataError(f"There is no file {str(path)!r}.")
        if path.suffix.lower() == ".dta":
            frame = read_stata(path, value_labels, unlabelled=[labels[-1], value])
        else:
            frame = read_csv(path, labels)
    else:
        raise DataError(f"Expected a DataFrame or a path, not a {type(source).__name__}.")
    for name in [*labels, value]:
        found = list(frame.columns).count(name)
        if found != 1:
            raise DataError(
                f"There is {'more than one' if found else 'no'} column {name!r}. "
                f"The columns are: {listing(map(repr, frame.columns))}."
            )
    return frame


def _in_order(column: pd.Series) -> NDArray[np.int64]:
    """Rank item codes, with 2 before 10 even as text, so that a file's format changes no draw."""
    codes, distinct = pd.factorize(column, sort=True)
    if pd.api.types.is_string_dtype(distinct) and not isinstance(distinct, pd.CategoricalIndex):
        numbers = pd.to_numeric(distinct, errors="coerce")
        if numbers.notna().all():
            return np.argsort(np.argsort(numbers, kind="stable"))[codes]
    return codes


def _numbers(column: pd.Series, positive: bool) -> NDArray[np.float64]:
    if column.dtype.kind in "bcmM":
        raise DataError(f"Column {column.name!r} holds {column.dtype} values, not prices.")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    unreadable = ~np.isfinite(numbers) & column.notna().to_numpy()
    _refuse(column, unreadable, "is not a finite number. Write prices like 1234.5")
    if positive:
        advice = "is not a positive price. Empty the cell, or use log_price= for logs"
        _refuse(column, numbers <= 0, advice)
    return numbers


def _refuse(column: pd.Series, bad: NDArray[np.bool_], fault: str) -> None:
    if bad.any():
        cells = column[bad]
        cell = "the cell" if pd.isna(cells.iloc[0]) else f"'{cells.iloc[0]}'"
        others = f" Other such rows: {listing(cells.index[1:], 5)}." if len(cells) > 1 else ""
        raise DataError(f"Column {column.name!r}, row {cells.index[0]}: {cell} {fault}.{others}")


def _refuse_repeats(panel: Panel, keys: list[str]) -> None:
    repeats = np.flatnonzero((np.diff(panel.item) == 0) & (np.diff(panel.period) == 0))
    if len(repeats):
        at = repeats[0]
        rows = panel.data.iloc[at : at + 2]
        raise DataError(
            f"Item {listing(rows[keys].iloc[0])} has more than one quote in period "
            f"{period_labels(panel.period[at : at + 1], panel.frequency)[0]} (rows "
            f"{listing(rows.index)}; {len(repeats):,} surplus in all). Keep one quote per item and "
            "period, or name more columns in item=."
        )


def _doubt_logs(panel: Panel, name: str) -> None:
    sizes = np.abs(panel.change)
    sizes = sizes[sizes > 0]
    doubling = len(sizes) >= 20 and np.quantile(sizes, 0.25) > np.log(2)
    if doubling or np.median(panel.log_price) > 30:  # a price of ten trillion
        warnings.warn(
            f"Column {name!r} does not look like natural logs: its values or their changes are "
            "huge. If it holds prices, use price= instead of log_price=.",
            DataWarning,
            stacklevel=3,
        )
