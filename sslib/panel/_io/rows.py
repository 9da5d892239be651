"""From a table's rows to quotes: wide layouts, unreadable rows, sorting and repeated quotes."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import TEXT, Integers, listing
from sslib.errors import DataError
from sslib.panel._frequency import NUMBER_THEM
from sslib.panel._io.columns import NumberReader, as_codes, is_missing, narrowed, tidy_cells
from sslib.panel._io.dates import Clock, check_span, parse_cell, parse_periods
from sslib.panel._io.table import LIMITS, Table, check_limit, folded
from sslib.panel._panel import Panel, Roles, no_rows, plain, starts_of, with_reasons

_UNITS = {
    "month": r"mm?|mo|mon|mth|.*month.*|monat|mois|m[eê]se?|maand|m[aå]n[ae]d",
    "half-year": r"h|hy|half|.*semest.*|halbjahr",
    "quarter": r"q|qt?r|.*quart.*|trim.*|k[vw]art.*",
    "week": r"w|wk|kw|.*week.*|.*woche|semaine|semana|settimana|u[kg]e|vecka",
}
_NO_PERIOD = "is not a period written like the others, such as 12, 2005Q1, 2005-01 or 2005-01-31"
_FOOTNOTE = re.compile(r"[*†‡]+$|\s*[(\[].*[)\]]$|\s+[a-z]$")


def lengthen(
    frame: pd.DataFrame, fixed: Sequence[str], across: str, value: str, wide: str
) -> pd.DataFrame:
    """Stack the columns that are periods, or items, under the new column `across`.

    Among items, a `value` such as ``price*`` picks the columns to stack.
    """
    rest = [name for name in frame.columns if name not in fixed]
    spread = rest if wide == "item" else [name for name in rest if parse_cell(name) is not None]
    if picked := wide == "item" and "*" in value:
        spread = [name for name in rest if fnmatch.fnmatchcase(folded(name), folded(value))]
        if not spread:
            raise DataError(f"No column matches {value!r}. They are: {listing(map(repr, rest))}.")
        value = stacked_name(value)
    if not spread:
        raise DataError(
            f"With wide={wide!r}, each {'item' if wide == 'item' else 'period'} needs a column "
            f"named after it. The columns are: {listing(map(repr, frame.columns))}."
        )
    between = frame.columns[frame.columns.get_loc(spread[0]) : frame.columns.get_loc(spread[-1])]
    if not picked and len(odd := between.difference([*fixed, *spread], sort=False)):
        raise DataError(f"Column {odd[0]!r} stands among the periods, but is not one.")
    _refuse_strays(frame[[*fixed, *spread]] if picked else frame, fixed, set(spread), wide)
    others = frame.drop(columns=spread)
    if taken := [name for name in (across, value) if name in others]:
        raise DataError(f"The table has a column {taken[0]!r} already. Choose another name.")
    size = len(frame) * len(spread)
    check_limit("The stacked table", size * (others.shape[1] + 2), LIMITS.cells, "cells")
    long = others.iloc[np.tile(np.arange(len(frame)), len(spread))]
    headers = pd.Index(spread).repeat(len(frame))
    long.index = long.index.astype(str).astype(TEXT) + " (" + headers.astype(str).astype(TEXT) + ")"
    cells = narrowed(pd.concat([column for _, column in frame[spread].items()], ignore_index=True))
    return long.assign(**{across: headers, value: cells.array})


def stacked_name(value: str) -> str:
    """Name the column that a pattern's matches become."""
    return value.replace("*", "").strip("_. ") or "price"


def _refuse_strays(frame: pd.DataFrame, fixed: Sequence[str], spread: set[str], wide: str) -> None:
    """Refuse what would silently lose a period or invent an item."""
    for name in frame.columns.difference(fixed, sort=False):
        if wide == "item" and re.fullmatch(r"column \d+|unnamed: \d+", folded(name)):
            raise DataError(f"{name!r} has no item's name above it. Name it, or remove it.")
        if name not in spread and parse_cell(_FOOTNOTE.sub("", str(name))) is not None:
            raise DataError(f"Column {name!r} looks like a period with a note. Remove the note.")
    again = frame[fixed[0]].astype(str).str.casefold() == folded(fixed[0])
    if again.any():
        raise DataError(f"Row {again.idxmax()} is a second header. Keep one table in a file.")


def join_time(frame: pd.DataFrame, parts: Sequence[str], frequency: str | None) -> pd.Series:
    """Join a year with a half, a quarter, a month or a week."""
    year, rest = (as_codes(frame[name].astype(object)) for name in parts)
    words = re.findall(r"[^\W\d_]+", folded(parts[1]))
    named = [unit for unit, form in _UNITS.items() if any(re.fullmatch(form, w) for w in words)]
    cells = pd.Series(rest.dropna().unique()).str.lower()
    numbers = pd.to_numeric(cells, errors="coerce")
    if len(named) == 1:
        unit = named[0]
    elif numbers.isna().all():
        initials = {"h": "half-year", "q": "quarter", "w": "week"}
        unit = initials.get("".join(cells.str[0].unique()), "month")
    elif numbers.max() == 12 and frequency != "week":
        unit = "month"
    elif frequency in _UNITS:
        unit = frequency
    else:
        raise DataError(
            f"Column {parts[1]!r} runs from {numbers.min():g} to {numbers.max():g}. Say what it "
            "counts, with frequency='quarter', frequency='month', frequency='week' or "
            "frequency='half-year'."
        )
    if unit == "month":
        return year + "-" + rest
    return year + f"-{unit[0].upper()}" + rest.str.lstrip("HhQqWw")


DUPLICATES = ["error", "first", "last", "mean", "drop"]


@dataclass
class Sieve:
    """Refuses faulty rows or, if it may `drop` them, leaves them out and remembers why."""

    kept: NDArray[np.bool_]
    drop: bool
    dropped: pd.Series

    def leave_out(self, column: pd.Series, bad: NDArray[np.bool_], reason: str) -> None:
        """Drop rows, each for the first reason that applies."""
        self.dropped = with_reasons(self.dropped, column.index[bad & self.kept], reason)
        self.kept &= ~bad

    def refuse(self, column: pd.Series, bad: NDArray[np.bool_], reason: str, fault: str) -> None:
        """Apply the user's rule to rows with a fault in one column."""
        if (bad := bad & self.kept).any() and not self.drop:
            cells = column[bad]
            cell = "the cell" if pd.isna(cells.iloc[0]) else f"'{str(cells.iloc[0])[:60]}'"
            others = f" So with rows {listing(cells.index[1:], 5)}." if len(cells) > 1 else ""
            raise DataError(
                f"Column {column.name!r}, row {cells.index[0]}: {cell} {fault}.{others} Correct "
                f"the source{self._or_drop(len(cells), len(bad))}."
            )
        self.leave_out(column, bad, reason)

    def refuse_broken(self, broken: dict[int | str, str]) -> None:
        """Apply it to a file's rows that have the wrong number of cells."""
        if broken and not self.drop:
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
        dropped = pd.concat([s.dropped for s in sieves if len(s.dropped)] or [no_rows()])
        return cls(np.concatenate([s.kept for s in sieves]), sieves[0].drop, dropped)


def read_cells(
    table: Table, keys: list[str], roles: Roles, decimal: str | None, *, drop: bool
) -> Sieve:
    """Turn text into numbers, and sift out the rows with no usable price."""
    frame = table.frame = table.frame.copy(deep=False)
    sieve = Sieve(np.ones(len(frame), bool), drop, no_rows())
    sieve.refuse_broken(table.broken)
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
    return sieve


def unmix(table: Table, keys: list[str], roles: Roles, decimal: str | None) -> None:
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


def arrange(table: Table, keys: list[str], roles: Roles, clock: Clock, sieve: Sieve) -> Panel:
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
