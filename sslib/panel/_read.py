"""Check a table of quotes and make it a panel."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sslib._checks import check_choice, check_number
from sslib._types import Integers
from sslib.errors import DataError, DataWarning, SpecificationError
from sslib.panel import _columns
from sslib.panel._clean import ignore_small_changes
from sslib.panel._doubts import doubts
from sslib.panel._files import Request, Table, read_file
from sslib.panel._panel import Panel, Roles, starts_of
from sslib.panel._periods import DATES, FREQUENCIES, check_span, parse_periods
from sslib.panel._reshape import join_time, lengthen
from sslib.panel._rules import DUPLICATES, Sieve, settle_repeats

_NO_PERIOD = "is not a period written like the others, such as 12, 2005Q1, 2005-01 or 2005-01-31"


def read_prices(
    source: pd.DataFrame | str | os.PathLike[str],
    *,
    item: str | Sequence[str],
    time: str | Sequence[str],
    price: str | None = None,
    log_price: str | None = None,
    frequency: str | None = None,
    wide: str | None = None,
    duplicates: str = "error",
    invalid: str = "error",
    tolerance: float = 0.0,
    decimal: str | None = None,
    dates: str | None = None,
    table: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    value_labels: bool = True,
) -> Panel:
    """Read price quotes from a table or a file.

    The rows may come in any order, and the panel may be unbalanced and have gaps. A row with no
    price is a gap. Any row that is left out raises a warning, and is listed in
    `Panel.dropped_rows`. The options from `decimal` on are needed only if an error asks for them.

    Parameters
    ----------
    source : pandas.DataFrame or path
        A table, or a CSV, TSV, Excel, Stata, Parquet or R data file.
    item : str or list of str
        The column, or columns, that identify an item. Letter case does not matter.
    time : str or list of str
        The column of periods; or two columns, a year and then a month, quarter or week.
    price, log_price : str
        The column of prices, or of their natural logs. Give one of the two.
    frequency : {"year", "quarter", "month", "week", "day"}, optional
        The length of a period. For dates it is by default the usual time between an item's quotes.
    wide : {"time", "item"}, optional
        For a table with a column for each period, or for each item. That argument and `price` then
        name the new columns.
    duplicates : {"error", "first", "last", "mean", "drop"}, default "error"
        What to do with several quotes of one item in one period. They are ordered by date and then
        by row, and a mean keeps the first's covariates.
    invalid : {"error", "drop"}, default "error"
        What to do with a row whose price is not positive, or that cannot be read.
    tolerance : float, default 0
        Count log changes of up to this size as none; see `sslib.panel.ignore_small_changes`.
    decimal : {".", ","}, optional
        The decimal mark.
    dates : {"day-first", "month-first", "year-first", "excel", "stata", "r"}, optional
        How to read 01/02/2005, or whose day numbers the periods are. With a `frequency` of months
        or quarters, "stata" means its numbers for those.
    table : str, optional
        The sheet of a workbook, or the data frame of an R file.
    encoding, delimiter : str, optional
        Those of a text file, such as "cp1250" and ":".
    value_labels : bool, default True
        Whether a Stata column with a label for every value becomes categorical, or stays numeric.

    Returns
    -------
    Panel
        The quotes, with all other columns kept as covariates. Its display says how they were read.

    Raises
    ------
    DataError
        If a column is absent, the source is ambiguous or too large, or a rule is "error".

    Examples
    --------
    >>> quotes = pd.DataFrame(
    ...     {"id": "tea", "month": ["Jan 2024", "Feb 2024", "Apr 2024"], "price": [2.0, 2.2, 2.5]}
    ... )
    >>> read_prices(quotes, item="id", time="month", price="price").change.round(3)
    array([  nan, 0.095,   nan])
    """
    value = price if log_price is None else log_price
    if value is None or None not in (price, log_price):
        raise SpecificationError("Name the price column with either price= or log_price=.")
    keys, times = _names(item), _names(time)
    if not keys or len(times) not in (1, 2) or len(_names(value)) != 1:
        raise SpecificationError("item names one column or more, time one or two, and price one.")
    if len({*keys, *times, value}) != len(keys) + len(times) + 1:
        raise SpecificationError("item, time and price must name different columns.")
    check_number("tolerance", tolerance, 0, 1)
    check_choice("frequency", frequency, [None, *FREQUENCIES])
    check_choice("wide", wide, [None, "time", "item"])
    check_choice("duplicates", duplicates, DUPLICATES)
    check_choice("invalid", invalid, ["error", "drop"])
    check_choice("decimal", decimal, [None, ".", ","])
    check_choice("dates", dates, [None, *DATES])

    fixed, across = (times, keys) if wide == "item" else (keys, times)
    if wide and len(across) != 1:
        raise SpecificationError(f"With wide={wide!r}, {wide} names one new column.")
    wanted = fixed if wide else [*keys, *times, value]
    loaded = _load(
        source, Request(wanted, [*times, value], table, encoding, delimiter, value_labels)
    )
    if wide:
        loaded.frame = lengthen(loaded.frame, fixed, across[0], value, wide)
        loaded.notes.append(f"a column for each {'period' if wide == 'time' else 'item'}")
    if len(times) == 2:
        joined = f"{times[0]}_{times[1]}"
        loaded.frame = loaded.frame.assign(**{joined: join_time(loaded.frame, times, frequency)})
        times = [joined]

    roles = Roles(times[0], value, in_logs=price is None)
    sieve = Sieve(loaded.frame.index, invalid)
    sieve.refuse_broken(loaded.broken)
    _read_cells(loaded, keys, roles, decimal, sieve)
    panel = settle_repeats(_arrange(loaded, keys, roles, frequency, dates, sieve), keys, duplicates)
    for doubt in [*loaded.doubts, *doubts(panel, tolerance, expect_holes=bool(wide))]:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    return ignore_small_changes(panel, tolerance) if tolerance else panel


def synthetic_panel(quotes: pd.DataFrame, item: str, time: str) -> Panel:
    """Read a simulator's output, whose ``log_price`` is in logs however it looks."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        panel = read_prices(quotes, item=item, time=time, log_price="log_price")
    return replace(panel, synthetic=True)


def _names(names: Any) -> list[str]:
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def _load(source: object, request: Request) -> Table:
    if isinstance(source, pd.DataFrame):
        indexed = [n for n in source.index.names if n in request.columns and n not in source]
        frame = source.reset_index() if indexed else source
        # An index named like a column would make grouping ambiguous.
        table = Table(frame.rename_axis([None] * frame.index.nlevels))
    elif isinstance(source, str | os.PathLike):
        table = read_file(path := Path(source).expanduser(), request)
        table.notes.insert(0, path.name)
        table.frame = table.frame.rename_axis(None) if "row" in table.frame else table.frame
    else:
        raise DataError(f"Expected a DataFrame or a path, not a {type(source).__name__}.")
    _columns.match_names(table, request.columns)
    if not table.typed:
        _columns.drop_blanks(table)
    return table


def _read_cells(
    table: Table, keys: list[str], roles: Roles, decimal: str | None, sieve: Sieve
) -> None:
    """Turn text into numbers, and sift out the rows with no usable price."""
    frame, column = table.frame.copy(deep=False), table.frame[roles.price]
    if column.dtype.kind in "bcmM":
        raise DataError(f"Column {roles.price!r} holds {column.dtype} values, not prices.")
    others = [] if table.typed else list(frame.columns.difference([*keys, *roles[:2]], sort=False))
    numeric = pd.api.types.is_numeric_dtype(column)
    reader = _columns.NumberReader(table, others + [roles.price] * (not numeric), decimal)
    if numeric:
        prices = column.to_numpy(float, na_value=np.nan)
        unreadable = np.isinf(prices)
    else:
        prices, unreadable = reader.price(roles.price)
        frame[roles.price] = prices
    sieve.refuse(column, unreadable, "unreadable price", "is not a finite number")
    if not roles.in_logs:
        fault = "is not a positive price (for logs, use log_price=)"
        sieve.refuse(column, prices <= 0, "price not positive", fault)
    sieve.leave_out(np.isnan(prices), "no price")
    if not sieve.kept.any():
        raise DataError(f"Column {roles.price!r} holds no prices.")
    for name in others:
        frame[name] = reader.covariate(name)
    for name in keys:
        if frame[name].dtype == object and not frame[name].map(pd.api.types.is_hashable).all():
            raise DataError(f"Column {name!r} holds lists, which cannot name an item.")
        if not table.typed:
            frame[name] = _columns.as_codes(frame[name])
        elif pd.api.types.is_string_dtype(frame[name].dtype):
            frame[name] = _columns.tidy_cells(frame[name])
        sieve.refuse(frame[name], frame[name].isna().to_numpy(), f"no {name}", "is empty")
    table.frame = frame


def _arrange(
    table: Table,
    keys: list[str],
    roles: Roles,
    frequency: str | None,
    dates: str | None,
    sieve: Sieve,
) -> Panel:
    """Sort the quotes by item and period."""
    frame, column = table.frame, table.frame[roles.time]
    sieve.refuse(column, _columns.is_missing(column), "no period", "is empty")
    item = np.zeros(len(frame), np.int64)
    for key in keys:
        codes = _in_order(frame[key]) + 1
        item = pd.factorize(item * (codes.max() + 1) + codes, sort=True)[0]
    periods = parse_periods(
        column.where(sieve.kept) if not sieve.kept.all() else column, item, frequency, dates
    )
    sieve.refuse(column, periods.unreadable, "unreadable period", _NO_PERIOD)
    rows = np.flatnonzero(sieve.kept)
    if not len(rows):
        raise DataError(f"No row has an item, a price and a period in column {roles.time!r}.")
    table.doubts += periods.doubts + check_span(
        column.iloc[rows], periods.period[rows], periods.frequency
    )
    rows = rows[np.lexsort((periods.moment[rows], periods.period[rows], item[rows]))]
    data = frame.iloc[rows]
    prices = data[roles.price].to_numpy(float)
    return Panel(
        data=data,
        item=np.cumsum(starts_of(item[rows])) - 1,
        period=periods.period[rows],
        log_price=prices if roles.in_logs else np.log(prices),
        frequency=periods.frequency,
        dropped_rows=sieve.dropped,
        _roles=roles,
        _reading=(*table.notes, *periods.notes),
    )


def _in_order(column: pd.Series) -> Integers:
    """Rank item codes, with 2 before 10 even as text, so that a file's format changes no draw."""
    codes, distinct = pd.factorize(column, sort=True)
    if pd.api.types.is_string_dtype(distinct) and not isinstance(distinct, pd.CategoricalIndex):
        numbers = pd.to_numeric(distinct, errors="coerce")
        if numbers.notna().all():
            return np.r_[np.argsort(np.argsort(numbers, kind="stable")), -1][codes]
    return codes
