"""Check a table of quotes, make it a panel, and warn of signs that it is not what was meant."""

import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Integers, check_choice, check_number, listing
from sslib.errors import DataError, DataWarning, SpecificationError
from sslib.panel._clean import ignore_small_changes
from sslib.panel._frequency import FREQUENCIES, remedy_for_gaps
from sslib.panel._io import Request, Table
from sslib.panel._io.columns import (
    NumberReader,
    as_codes,
    drop_blanks,
    is_missing,
    match_names,
    narrowed,
    tidy_cells,
)
from sslib.panel._io.dates import DATES, Clock, check_span, parse_periods
from sslib.panel._io.rows import (
    DUPLICATES,
    Sieve,
    join_time,
    lengthen,
    settle_repeats,
    stacked_name,
)
from sslib.panel._io.sources import name_rows, stack, tables
from sslib.panel._io.table import folded
from sslib.panel._panel import Panel, Roles, no_rows, plain, starts_of

_NO_PERIOD = "is not a period written like the others, such as 12, 2005Q1, 2005-01 or 2005-01-31"


def read_prices(
    source: pd.DataFrame | str | os.PathLike[str] | Sequence[Any],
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
    """Read price quotes from tables or files.

    The rows may come in any order, and the panel may be unbalanced and have gaps. A row with no
    price is a gap. Any row that is left out raises a warning, and is listed in
    `Panel.dropped_rows`. The options from `decimal` on are needed only if an error asks for them.

    Parameters
    ----------
    source : DataFrame, path or list
        A table from pandas, Polars or Arrow; or a CSV, TSV, Excel, Stata, Parquet, Feather or R
        data file, which may be compressed. The tables of a list, a folder, a zip archive or a
        pattern such as ``"quotes/*.csv"`` are stacked.
    item : str or list of str
        The column, or columns, that identify an item. The case of a column's name does not matter.
    time : str or list of str
        The column of periods; or two columns, a year and then a month, quarter or week.
    price, log_price : str
        The column of prices, or of their natural logs. Give one of the two.
    frequency : str, optional
        The length of a period: "year", "half-year", "quarter", "two-months", "month", "four-weeks",
        "fortnight", "week" or "day". By default, the usual time between an item's dates.
    wide : {"time", "item"}, optional
        For a table with a column for each period, or for each item. That argument and `price` then
        name the new columns. Among items, ``price="lp*"`` stacks only the columns that match.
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
        How to read 01/02/2005, or whose day numbers the periods are. With a `frequency`, "stata"
        also means its numbers for weeks, months, quarters and half-years.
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
    request = Request(
        wanted, [*times, value], table, encoding, delimiter, value_labels, wide=bool(wide)
    )
    roles = Roles("_".join(times), value, in_logs=price is None)
    if wide == "item" and "*" in value:
        roles = roles._replace(price=stacked_name(value))

    parts, sieves, warned = {}, [], list[str]()
    for name, part in tables(source, request, warned):
        try:  # each file has its own decimal mark, header and letter case
            match_names(part, wanted)
            if not part.typed:
                drop_blanks(part)
            if name:
                name_rows(part, name)
            if wide:
                part.frame = lengthen(part.frame, fixed, across[0], value, wide)
                part.notes.append(f"a column for each {'period' if wide == 'time' else 'item'}")
            sieves.append(Sieve(np.ones(len(part.frame), bool), invalid == "drop", no_rows()))
            sieves[-1].refuse_broken(part.broken)
            _read_cells(part, keys, roles, decimal, sieves[-1])
        except DataError as error:  # say which of several files it is about
            raise DataError(str(error) if name in str(error) else f"{name}: {error}") from None
        parts[name] = part
    loaded, sieve = stack(parts), Sieve.joined(sieves)
    if not sieve.kept.any():
        raise DataError(f"Column {roles.price!r} holds no prices.")
    _unmix(loaded, keys, roles, decimal)
    if len(times) == 2:
        loaded.frame[roles.time] = join_time(loaded.frame, times, frequency)

    unit = loaded.stata_units.get(folded(roles.time))
    clock = Clock(frequency, dates, unit, loaded.from_1904, merging=duplicates != "error")
    panel = settle_repeats(_arrange(loaded, keys, roles, clock, sieve), keys, duplicates)
    warned += [*loaded.warnings, *data_warnings(panel, tolerance, expect_holes=bool(wide))]
    warned += near_duplicates(panel, keys)
    if frequency is None:
        warned += unpaired(panel)
    if wide == "item" and "*" not in value:
        warned += odd_items(panel, keys[0])
    for message in warned:
        warnings.warn(message, DataWarning, stacklevel=2)
    return ignore_small_changes(panel, tolerance) if tolerance else panel


def _names(names: Any) -> list[str]:
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def _read_cells(
    table: Table, keys: list[str], roles: Roles, decimal: str | None, sieve: Sieve
) -> None:
    """Turn text into numbers, and sift out the rows with no usable price."""
    frame = table.frame = table.frame.copy(deep=False)
    for name in () if table.typed else frame.columns:
        frame[name] = narrowed(frame[name])
    for name in [*keys, roles.price, roles.time]:
        if name in frame and isinstance(frame[name].dtype, pd.ArrowDtype | pd.SparseDtype):
            frame[name] = plain(frame[name])
    column = frame[roles.price]
    if column.dtype.kind in "bcmM":
        raise DataError(f"Column {roles.price!r} holds {column.dtype} values, not prices.")
    loose = table.partitions if table.typed else frame.columns
    others = [name for name in loose if name not in [*keys, *roles[:2]]]
    numeric = pd.api.types.is_numeric_dtype(column)
    reader = NumberReader(table, others if numeric else [*others, roles.price], decimal)
    if numeric:
        prices = column.to_numpy(float, na_value=np.nan)
        unreadable = np.isinf(prices)
    else:
        prices, unreadable = reader.price(roles.price)
        frame[roles.price] = prices
    sieve.refuse(column, unreadable, "unreadable price", "is not a finite number")
    if not roles.in_logs:
        fault = "is not a positive price (for logs, use log_price= in place of price=)"
        sieve.refuse(column, prices <= 0, "price not positive", fault)
    sieve.leave_out(column, np.isnan(prices), "no price")
    for name in others:
        frame[name] = reader.covariate(name)
    for name in keys:
        if frame[name].dtype == object and not frame[name].map(pd.api.types.is_hashable).all():
            raise DataError(f"Column {name!r} holds lists, which cannot name an item.")
        if not table.typed:
            frame[name] = as_codes(frame[name])
        elif pd.api.types.is_string_dtype(frame[name].dtype):
            frame[name] = tidy_cells(frame[name])
        sieve.refuse(frame[name], frame[name].isna().to_numpy(), f"no {name}", "is empty")


def _unmix(table: Table, keys: list[str], roles: Roles, decimal: str | None) -> None:
    """Make the number 100 and the text "100" one value, wherever a column has both kinds."""
    frame = table.frame
    for k, (name, column) in enumerate(frame.items()):
        if name == roles.time or not _mixes_text_and_numbers(column):
            continue
        column, cells = column.astype(object), set(column.dropna())
        if name in keys:
            frame.isetitem(k, as_codes(column))
        else:
            alone = Table(column.to_frame(), warnings=table.warnings)
            frame.isetitem(k, NumberReader(alone, [name], decimal).covariate(name))
        padded = [c for c in cells if isinstance(c, str) and re.fullmatch(r"0\d+", c, re.ASCII)]
        if twins := sorted(cell for cell in padded if int(cell) in cells):
            table.warnings.append(
                f"Column {name!r} has the text '{twins[0]}' and the number {int(twins[0])}, which "
                "count as different. If one table lost its leading zeros, restore them."
            )


def _mixes_text_and_numbers(column: pd.Series) -> bool:
    """Say whether a column holds both, and nothing else, as after stacking two tables."""
    cells = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if pd.api.types.infer_dtype(cells) not in ("mixed", "mixed-integer"):
        return False
    kinds = set(map(type, cells.dropna()))
    return str in kinds and all(issubclass(k, str | int | float | np.number) for k in kinds)


def _arrange(table: Table, keys: list[str], roles: Roles, clock: Clock, sieve: Sieve) -> Panel:
    """Sort the quotes by item and period."""
    frame, column = table.frame, table.frame[roles.time]
    sieve.refuse(column, is_missing(column), "no period", "is empty")
    item = np.zeros(len(frame), np.int64)
    for key in keys:
        codes = _in_order(frame[key]) + 1
        item = pd.factorize(item * (codes.max() + 1) + codes, sort=True)[0]
    usable = column if sieve.kept.all() else column.where(sieve.kept)
    periods = parse_periods(usable, item, clock)
    sieve.refuse(column, periods.unreadable, "unreadable period", _NO_PERIOD)
    rows = np.flatnonzero(sieve.kept)
    if not len(rows):
        raise DataError(f"No row has an item, a price and a period in column {roles.time!r}.")
    table.warnings += periods.warnings + check_span(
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
    if pd.api.types.infer_dtype(names := np.asarray(distinct, object)) == "string":
        numbers = pd.Index(pd.to_numeric(names, errors="coerce"))
        if numbers.notna().all():
            return np.r_[np.argsort(np.argsort(numbers, kind="stable")), -1][codes]
    return codes


_NOT_PRICES = re.compile(
    r"(?<![a-z])(units?|qty|quantit(y|ies)|sold|sales|volumes?|move|revenue|costs?|weights?|promo|"
    r"deal|feat|disp|n?sale|total|year|week|month)(?![a-z])"
)


def odd_items(panel: Panel, key: str) -> Iterable[str]:
    """Warn of the columns of a wide table that became items, but do not look like the others."""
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
    """Warn of item names that differ only in case, spacing or a final full stop."""
    for key in keys:
        distinct = panel.data[key][starts_of(panel.item)].unique()
        names = pd.Series([name for name in distinct if isinstance(name, str)], dtype=object)
        plain = names.map(lambda name: unicodedata.normalize("NFKC", name).casefold())
        plain = plain.map(lambda name: "".join(name.split()).removesuffix("."))
        if (again := plain.duplicated()).any():
            one, other = names[plain == plain[again.idxmax()]].iloc[:2]
            yield (
                f"In column {key!r}, {one!r} and {other!r} count as different items, but differ "
                f"only in case, spacing or a final full stop ({again.sum():,} such in all). If "
                "they are one item, spell them alike."
            )


def unpaired(panel: Panel) -> Iterable[str]:
    """Warn of periods so short that most quotes have none just before them."""
    later = len(panel) - panel.n_items
    if (alone := later - np.count_nonzero(~np.isnan(panel.change))) > max(later / 2, 4):
        yield (
            f"Read by {panel.frequency or 'number'}, {alone:,} of the {later:,} quotes after an "
            "item's first follow a gap, so no price change is measured for them. "
            + remedy_for_gaps(panel.period, panel.item, panel.frequency)
        )


def data_warnings(panel: Panel, tolerance: float, *, expect_holes: bool) -> Iterable[str]:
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
            f"{why} in {'rows' if len(rows) > 1 else 'row'} {listing(rows.index, 3)}"
            for why, rows in shown.groupby(shown.array, sort=False)
        )
        yield (
            f"{len(shown):,} of {len(dropped) + len(panel):,} rows are left out: {reasons}. "
            "See panel.dropped_rows."
        )
