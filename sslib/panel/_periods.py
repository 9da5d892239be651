"""Turn a column of periods into integers that rise by one each period."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._types import Integers
from sslib.errors import DataError
from sslib.panel._calendar import Cell, EitherWay, StataWeek, date, iso_week, parse_cell
from sslib.panel._counts import Clock, from_decimal_years, from_integers
from sslib.panel._frequency import FREQUENCIES, frequency_of, infer, is_coarser, numbered

DATES = ["day-first", "month-first", "year-first", "excel", "stata", "r"]
MOST_YEARS, MOST_PERIODS = 400, 200_000
_THREE_PARTS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d|\d{4})")


class Periods(NamedTuple):
    """Each row's period, and the `moment` within it that orders repeated quotes."""

    period: Integers
    moment: Integers
    frequency: str | None
    unreadable: NDArray[np.bool_]
    notes: list[str]
    doubts: list[str]


def parse_periods(column: pd.Series, item: Integers, clock: Clock) -> Periods:
    """Read the column in the form that most of its rows have, and infer the frequency."""
    codes, distinct = pd.factorize(column)
    if len(distinct) > 10 * MOST_PERIODS:
        raise DataError(f"Column {column.name!r} has {len(distinct):,} different periods.")
    (frequency, dates), counts = clock[:2], np.bincount(codes[codes >= 0])
    cells = from_decimal_years(distinct) or [_parse(cell, dates) for cell in distinct]
    notes: list[str] = []
    doubts = _half_converted(distinct, cells, column.name)

    def place(k: int) -> str:
        return f"Column {column.name!r}, row {column.index[np.argmax(codes == k)]}: '{distinct[k]}'"

    if any(isinstance(cell, EitherWay) for cell in cells):
        cells = _settle_order(cells, dates, place, notes)
        if dates is None:
            _refuse_if_year_first(distinct, cells, place)
    if _commonest(cells, counts) is int and StataWeek not in map(type, cells):
        cells = from_integers(cells, counts, clock, place, notes)
    if StataWeek in map(type, cells):
        cells = _settle_weeks(cells, frequency)
        frequency = None if frequency == "week" and int in map(type, cells) else frequency

    kind = _commonest(cells, counts)
    good = np.array([cell is not None and _kind(cell) == kind for cell in cells], bool)
    values, unreadable = (
        [c for c, ok in zip(cells, good, strict=True) if ok],
        ~np.r_[good, False][codes],
    )
    period, moment = np.zeros((2, len(cells) + 1), np.int64)
    if kind is int:
        period[:-1][good] = np.array(values)
        if frequency is not None:
            raise DataError(
                f"Column {column.name!r} holds plain numbers, which do not say which {frequency} "
                "of the calendar they are. Leave frequency out or, if they are Stata's, add "
                "dates='stata'."
            )
    elif kind is pd.Timestamp:
        days = pd.DatetimeIndex(values).as_unit("s")
        moment[:-1][good] = days.asi8
        rows = ~unreadable & (item >= 0)
        at = (np.cumsum(good) - 1)[codes[rows]]
        frequency = frequency or infer(days, at, item[rows], column.name, clock.merging)
        period[:-1][good] = numbered(days, frequency)
    elif kind is not None:
        periods = pd.PeriodIndex(values)
        frequency = _coarsen(periods, frequency, column.name)
        if periods.freq.n > 1:  # as the library labels them
            periods = periods.asfreq(FREQUENCIES[str(frequency_of(periods))].unit, "start")
        moment[:-1][good], period[:-1][good] = periods.asi8, numbered(periods, frequency)
    return Periods(period[codes], moment[codes], frequency, unreadable, notes, doubts)


def check_span(column: pd.Series, period: Integers, frequency: str | None) -> list[str]:
    """Refuse periods that span too long a time, and doubt any that lie far from the rest."""
    span, middle = int(period.max()) - int(period.min()), np.median(period)
    at = period.argmax() if period.max() - middle > middle - period.min() else period.argmin()
    place = f"Column {column.name!r}, row {column.index[at]}: is '{column.iloc[at]}' mistyped?"
    per_year = FREQUENCIES[frequency].per_year if frequency else MOST_PERIODS // MOST_YEARS
    if span > MOST_YEARS * per_year:
        limit = f"{MOST_YEARS} years" if frequency else f"{MOST_PERIODS:,}"
        raise DataError(f"{place} The periods span more than the limit of {limit}.")
    hole = np.diff(np.sort(pd.unique(period))).max(initial=0)
    lonely = hole > max(0.75 * span, 10 * per_year if frequency else 100)
    return [f"{place} It lies far from most other periods."] if lonely else []


def _kind(cell: Cell) -> object:
    return cell.freqstr if isinstance(cell, pd.Period) else type(cell)


def _commonest(cells: list[Cell], counts: Integers) -> object:
    rows: Counter[object] = Counter()
    for cell, count in zip(cells, counts, strict=True):
        if cell is not None:
            rows[_kind(cell)] += count
    return max(rows, key=rows.__getitem__, default=None)


def _parse(value: object, dates: str | None) -> Cell:
    """Read a cell, letting the user's order beat the custom that dots go with the day first."""
    if match := _THREE_PARTS.fullmatch(str(value).strip()):
        first, second, third = map(int, match.groups())
        if dates == "year-first":
            return date(first + (1900 if first >= 50 else 2000), second, third)
        if dates == "month-first":
            return parse_cell("/".join(match.groups()))
    return parse_cell(value)


def _refuse_if_year_first(
    distinct: pd.Index, cells: list[Cell], place: Callable[[int], str]
) -> None:
    """Refuse dates like 24-01-02 if they would lie closer together with the year first."""
    at = [k for k, cell in enumerate(distinct) if _THREE_PARTS.fullmatch(str(cell).strip())]
    usual = pd.DatetimeIndex([cells[k] for k in at])
    other = pd.DatetimeIndex([_parse(distinct[k], "year-first") for k in at])
    if not other.hasnans and other.max() - other.min() < (usual.max() - usual.min()) / 2:
        raise DataError(
            f"{place(at[0])} could begin or end with the year. Say what comes first, with "
            "dates='year-first', dates='day-first' or dates='month-first'."
        )


def _half_converted(distinct: pd.Index, cells: list[Cell], name: object) -> list[str]:
    """Spot a spreadsheet that took 01/05 for January, and left 13/05 as text."""
    real = [c for c, raw in zip(cells, distinct, strict=True) if not isinstance(raw, str)]
    days = [cell.day for cell in real if isinstance(cell, pd.Timestamp)]
    if days and max(days) <= 12 and any(isinstance(cell, EitherWay) for cell in cells):
        return [
            f"Column {name!r} mixes dates with text like 13/01/2005. The spreadsheet may have "
            "swapped the day and the month of the others."
        ]
    return []


def _settle_order(
    cells: list[Cell], dates: str | None, place: Callable[[int], str], notes: list[str]
) -> list[Cell]:
    both = {k: cell for k, cell in enumerate(cells) if isinstance(cell, EitherWay)}
    if dates not in ("day-first", "month-first"):
        only_day = [k for k, cell in both.items() if cell.month_first is None]
        only_month = [k for k, cell in both.items() if cell.day_first is None]
        advice = "Say which comes first, with dates='day-first' or dates='month-first'."
        if only_day and only_month:
            raise DataError(
                f"{place(only_day[0])} has the day first. {place(only_month[0])} has the month "
                f"first. {advice}"
            )
        unclear = [k for k, cell in both.items() if cell.day_first != cell.month_first]
        if unclear and not only_day and not only_month:
            one, other = (f"{day.day} {day:%B}" for day in both[unclear[0]] if day is not None)
            if not re.search(r"\d{4}[^']*'$", place(unclear[0])):
                advice += " If the year comes first, use dates='year-first'."
            raise DataError(f"{place(unclear[0])} could be {one} or {other}. {advice}")
        dates = "month-first" if only_month else "day-first"
    notes.append(f"{dates} dates")
    return [c[dates == "month-first"] if isinstance(c, EitherWay) else c for c in cells]


def _settle_weeks(cells: list[Cell], frequency: str | None) -> list[Cell]:
    """Read weeks like 2005w3 as Stata's, which match no calendar of pandas, unless one is 53."""
    iso = any(isinstance(cell, StataWeek) and cell.week == 53 for cell in cells)

    def settle(year: int, week: int) -> Cell:
        if iso:
            return iso_week(year, week)
        if frequency in (None, "week"):
            return 52 * (year - 1960) + week - 1
        return pd.Timestamp(year, 1, 1) + pd.Timedelta(days=7 * (week - 1))

    return [settle(*cell) if isinstance(cell, StataWeek) else None for cell in cells]


def _coarsen(periods: pd.PeriodIndex, frequency: str | None, name: object) -> str:
    if (own := frequency_of(periods)) is None:
        raise DataError(f"Column {name!r} has frequency {periods.freqstr}; use days or longer.")
    if not is_coarser(frequency or own, own):
        raise DataError(f"Column {name!r} is by {own}, so it cannot be read by {frequency}.")
    return frequency or own
