"""Turn a column of periods into integers that rise by one each period."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._types import Integers
from sslib.errors import DataError
from sslib.panel._calendar import Cell, EitherWay, StataWeek, date, iso_week, parse_cell

# Coarsest first.
FREQUENCIES = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
DATES = ["day-first", "month-first", "year-first", "excel", "stata", "r"]
MOST_YEARS, MOST_PERIODS = 400, 200_000
_PER_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}
_SPACING = {
    "year": (330, 400),
    "quarter": (75, 105),
    "month": (22, 38),
    "week": (5, 8),
    "day": (1, 1),
}
_THREE_PARTS = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d|\d{4})")
_ORIGINS = {"excel": "1899-12-30", "stata": "1960-01-01", "r": "1970-01-01"}


class Periods(NamedTuple):
    """Each row's period, and the `moment` within it that orders repeated quotes."""

    period: Integers
    moment: Integers
    frequency: str | None
    unreadable: NDArray[np.bool_]
    notes: list[str]
    doubts: list[str]


def period_labels(period: Integers, frequency: str | None) -> pd.Index:
    """Undo `parse_periods`."""
    if frequency is None:
        return pd.Index(period)
    return pd.PeriodIndex.from_ordinals(period, freq=FREQUENCIES[frequency])


def parse_periods(
    column: pd.Series, item: Integers, frequency: str | None, dates: str | None
) -> Periods:
    """Read the column in the form that most of its rows have, and infer the frequency."""
    codes, distinct = pd.factorize(column)
    if len(distinct) > 10 * MOST_PERIODS:
        raise DataError(f"Column {column.name!r} has {len(distinct):,} different periods.")
    counts, cells = np.bincount(codes[codes >= 0]), [_parse(cell, dates) for cell in distinct]
    notes: list[str] = []
    doubts = _half_converted(distinct, cells, column.name)

    def place(k: int) -> str:
        return f"Column {column.name!r}, row {column.index[np.argmax(codes == k)]}: '{distinct[k]}'"

    if any(isinstance(cell, EitherWay) for cell in cells):
        cells = _settle_order(cells, dates, place, notes)
        if dates is None:
            _refuse_if_year_first(distinct, cells, place)
    if any(isinstance(cell, StataWeek) for cell in cells):
        cells = _settle_weeks(cells)
        frequency = None if frequency == "week" and int in map(type, cells) else frequency
    elif _commonest(cells, counts) is int:
        cells = _from_integers(cells, counts, frequency, dates, place, notes)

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
                "of the calendar they are. Leave frequency out, or for Stata's use dates='stata'."
            )
    elif kind is pd.Timestamp:
        days = pd.DatetimeIndex(values).as_unit("s")
        moment[:-1][good] = days.asi8
        rows = ~unreadable & (item >= 0)
        frequency = frequency or _infer(days, moment[codes[rows]] // 86400, item[rows], column.name)
        period[:-1][good] = days.to_period(FREQUENCIES[frequency]).asi8
    elif kind is not None:
        periods = pd.PeriodIndex(values)
        frequency = _coarsen(periods, frequency, column.name)
        moment[:-1][good], period[:-1][good] = (
            periods.asi8,
            periods.asfreq(FREQUENCIES[frequency]).asi8,
        )
    return Periods(period[codes], moment[codes], frequency, unreadable, notes, doubts)


def check_span(column: pd.Series, period: Integers, frequency: str | None) -> list[str]:
    """Refuse periods that span too long a time, and doubt any that lie far from the rest."""
    span, middle = int(period.max()) - int(period.min()), np.median(period)
    at = period.argmax() if period.max() - middle > middle - period.min() else period.argmin()
    place = f"Column {column.name!r}, row {column.index[at]}: is '{column.iloc[at]}' mistyped?"
    per_year = _PER_YEAR.get(frequency or "", MOST_PERIODS // MOST_YEARS)
    if span > MOST_YEARS * per_year:
        limit = f"{MOST_YEARS} years" if frequency else f"{MOST_PERIODS:,}"
        raise DataError(f"{place} The periods span more than the limit of {limit}.")
    hole = np.diff(np.sort(pd.unique(period))).max(initial=0)
    lonely = hole > max(0.75 * span, 10 * _PER_YEAR.get(frequency or "", 10))
    return [f"{place} It lies far from most other periods."] * bool(lonely)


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
            raise DataError(f"{place(unclear[0])} could be {one} or {other}. {advice}")
        dates = "month-first" if only_month else "day-first"
    notes.append(f"{dates} dates")
    return [c[dates == "month-first"] if isinstance(c, EitherWay) else c for c in cells]


def _settle_weeks(cells: list[Cell]) -> list[Cell]:
    iso = any(isinstance(cell, StataWeek) and cell.week == 53 for cell in cells)
    return [
        None
        if not isinstance(cell, StataWeek)
        else (iso_week(*cell) if iso else 52 * (cell.year - 1960) + cell.week - 1)
        for cell in cells
    ]


def _from_integers(
    cells: list[Cell],
    counts: Integers,
    frequency: str | None,
    dates: str | None,
    place: Callable[[int], str],
    notes: list[str],
) -> list[Cell]:
    """Find the calendar behind integers. As plain numbers, 200512 and 200601 lie 89 apart."""
    numbers = {k: cell for k, cell in enumerate(cells) if isinstance(cell, int)}

    def read(convert: Callable[[int], Any]) -> list[Cell]:
        return [convert(numbers[k]) if k in numbers else cell for k, cell in enumerate(cells)]

    def share(attempt: list[Cell]) -> float:
        return (
            counts[[k for k in numbers if attempt[k] is not None]].sum()
            / counts[list(numbers)].sum()
        )

    if dates == "stata" and frequency in ("month", "quarter"):
        return read(
            lambda n: pd.Period(ordinal=n - 10 * _PER_YEAR[frequency], freq=FREQUENCIES[frequency])
        )
    values = np.array(sorted(set(numbers.values())))
    if dates not in _ORIGINS:
        months, weeks = read(lambda n: _coded(n, 100, "M")), read(lambda n: _coded(n, 100, "W"))
        ends = set(values % 100)
        weekly = frequency == "week" or {13, 14} <= ends or np.mean(values % 100 > 12) > 0.25
        if ends == {1, 2, 3, 4} and len(set(values // 100)) > 1 and share(months) == 1:
            if frequency is None:
                raise DataError(
                    f"{place(next(iter(numbers)))} could be a quarter or a month. Say which, with "
                    "frequency='quarter' or frequency='month'."
                )
            if frequency == "quarter":
                return read(lambda n: _coded(n, 100, "Q"))
        if values.max() < 10_000 and ends <= set(range(1, 13)) and 89 in np.diff(values):
            raise DataError(
                f"{place(next(iter(numbers)))} looks like a short year and a month. Write the year "
                "in full, as in 199711."
            )
        attempts = [weeks if weekly else months, read(lambda n: _coded(n, 10_000, "D"))]
        if frequency == "quarter" or len(set(values // 10)) > 1:
            attempts.append(read(lambda n: _coded(n, 10, "Q")))
        if frequency == "year" or values.min() >= 1800 or np.diff(values).max(initial=0) > 200:
            attempts.append(read(lambda n: _coded(n, 1, "Y")))
        # A few cells that do not fit are mistyped, and are reported as unreadable.
        if share(best := max(attempts, key=share)) >= 0.75:
            return best
        if (
            values.min() < 3000
            or values.max() > 80_000
            or np.diff(values).min(initial=7) < 7
            or len(values) < 2
        ):
            return cells
        if values.min() < 29_221:  # 1980 in Excel, and 2040 or later in the others
            raise DataError(
                f"{place(next(iter(numbers)))} looks like a count of days. Say which program's, "
                "with dates='excel', dates='stata' or dates='r'."
            )
        dates = "excel"
    notes.append(f"{dates.capitalize()} day numbers")
    origin = np.datetime64(_ORIGINS[dates])
    return read(
        lambda n: pd.Timestamp(origin + np.timedelta64(n, "D")) if abs(n) < 500_000 else None
    )


def _coded(number: int, base: int, unit: str) -> Cell:
    year, rest = divmod(number, base)
    if not 1800 <= year <= 2200:
        return None
    if unit in "WD":
        return iso_week(year, rest) if unit == "W" else date(year, *divmod(rest, 100))
    day = date(year, {"Y": 1, "Q": 3 * rest, "M": rest}[unit], 1)
    return None if day is None else day.to_period(unit)


def _coarsen(periods: pd.PeriodIndex, frequency: str | None, name: object) -> str:
    own = {code: word for word, code in FREQUENCIES.items()}.get(periods.freqstr.split("-")[0])
    if own is None:
        raise DataError(f"Column {name!r} has frequency {periods.freqstr}; use days or longer.")
    order = list(FREQUENCIES)
    if order.index(frequency or own) > order.index(own):
        raise DataError(f"Column {name!r} is by {own}, so it cannot be read by {frequency}.")
    return frequency or own


def _infer(distinct: pd.DatetimeIndex, day: Integers, item: Integers, name: object) -> str:
    """Go by the usual distance between one item's dates, so that they may fall on any day."""
    some = item % max(len(item) // 200_000, 1) == 0
    day, item = day[some], item[some]
    order = np.lexsort((day, item))
    steps = np.diff(day[order])[np.diff(item[order]) == 0]
    if (steps > 0).any():
        usual = np.quantile(steps[steps > 0], 0.4, method="lower")
        for frequency, (low, high) in _SPACING.items():
            if low <= usual <= high:
                return frequency
        if usual < 22:
            raise DataError(
                f"The dates in column {name!r} are about {usual} days apart. Say what a period "
                "is, for example with frequency='month'."
            )
    days = distinct.normalize().unique()
    return next(name for name, code in FREQUENCIES.items() if days.to_period(code).is_unique)
