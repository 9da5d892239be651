"""Turn dates, periods or numbers into integers that rise by one each period."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Integers
from sslib.errors import DataError
from sslib.panel._frequency import (
    FREQUENCIES,
    infer,
    is_coarser,
    numbered,
    period_labels,
    stata_1970,
)

# The months in English, German, French, Spanish, Portuguese, Italian, Dutch and the Scandinavian
# languages, without accents. Any three or more of their first letters will do.
_MONTHS = [
    "january januari janvier enero janeiro gennaio janner",
    "february februari fevrier febrero fevereiro febbraio",
    "march marz mrz maerz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "augustus augusti aout agosto",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
]
_MONTH_NUMBER = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3 + name.startswith("jui"), len(name) + 1)
}
_CLOCK = re.compile(r"(?:t|,? )\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_SEP, _NAME = r"[-/., ']*", r"(?P<name>[a-z]{3,10})"
_YEAR, _SHORT, _DAY = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_FORMS = [
    re.compile(form)
    for form in [
        rf"{_YEAR}[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        rf"(?P<d>\d\d?)\. ?(?P<m>\d\d?)\. ?{_SHORT}",
        rf"(?P<a>\d\d?)[-/](?P<b>\d\d?)[-/]{_SHORT}",
        rf"{_YEAR}(?:[-/:]|[- ]?m)(?P<m>\d\d?)",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"(?P<m>\d\d)\.{_YEAR}",
        rf"{_YEAR}[-/: ]?q(?P<q>\d)",
        rf"q(?P<q>\d){_SEP}{_YEAR}",
        rf"(?P<q>\d)q{_SEP}{_SHORT}",
        rf"{_YEAR}[-/: ]?[hs](?P<h>[12])",
        rf"{_YEAR}[- ]?w(?P<w>\d\d?)",
        rf"{_NAME}{_SEP}{_SHORT}",
        rf"{_YEAR}{_SEP}{_NAME}",
        rf"{_DAY}{_SEP}{_NAME}{_SEP}{_SHORT}",
        rf"{_NAME}{_SEP}{_DAY}[-/., ]+{_SHORT}",
    ]
]


class EitherWay(NamedTuple):
    """A date like 01/02/2005, read day first and month first. An impossible reading is None."""

    day_first: pd.Timestamp | None
    month_first: pd.Timestamp | None


class StataWeek(NamedTuple):
    """A week like 2005w3. Stata's years have exactly 52."""

    year: int
    week: int


Cell: TypeAlias = int | pd.Period | pd.Timestamp | EitherWay | StataWeek | None


def parse_cell(value: object) -> Cell:
    """Read a period, or return None."""
    if isinstance(value, pd.Period):
        return value
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).tz_localize(None)
    written = unicodedata.normalize("NFKD", str(value)).strip()
    text = "".join(c for c in written.lower() if not unicodedata.combining(c))[:60]
    if match := re.fullmatch(r"(-?\d{1,15})(\.0*)?", text, re.ASCII):
        return int(match[1])
    # A week as pandas writes it, by its first and last days.
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", _CLOCK.sub("", text))
    for form in _FORMS:
        if match := form.fullmatch(text):
            return _build(match.groupdict(), stata=bool(re.search(r"\dw", written)))
    return None


def _calendar(unit: str, year: int, number: int, day: int = 1) -> Any:
    """Return the half-year, quarter, month or ISO week of that number, if the year has one.

    With the unit "D", return a day of the month of that number.
    """
    try:
        if unit == "W":
            return pd.Period(datetime.date.fromisocalendar(year, number, 1), unit)
        months = {"6M": 6, "Q": 3}.get(unit, 1)
        start = datetime.date(year, months * (number - 1) + 1, day)
        return pd.Timestamp(start) if unit == "D" else pd.Period(start, unit)
    except (ValueError, OverflowError):
        return None


def _build(groups: dict[str, str], stata: bool) -> Cell:
    name = groups.pop("name", None)
    parts = {key: int(text) for key, text in groups.items()}
    year = parts.pop("y")
    if len(groups["y"]) == 2:
        year += 1900 if year >= 50 else 2000
    if name is not None:
        parts["m"] = _MONTH_NUMBER.get(name, 0)
    match parts:
        case {"a": a, "b": b}:
            ways = EitherWay(_calendar("D", year, b, a), _calendar("D", year, a, b))
            return ways if ways != (None, None) else None
        case {"m": month, "d": day}:
            return _calendar("D", year, month, day)
        case {"w": week} if stata and 1 <= week <= 53:
            return StataWeek(year, week)
    key, number = parts.popitem()
    return _calendar({"h": "6M", "q": "Q", "m": "M", "w": "W"}[key], year, number)


ORIGINS = {"excel": "1899-12-30", "stata": "1960-01-01", "r": "1970-01-01"}
# As weeks, Stata's numbers up to here reach 2056. As days they reach 1973.
_FEWEST_DAYS = 5000


class Clock(NamedTuple):
    """What is known of the numbers: the user's options, and what the file itself says."""

    frequency: str | None
    dates: str | None
    stata_unit: str | None = None
    from_1904: bool = False
    merging: bool = False


def from_integers(
    cells: list[Cell], counts: Integers, clock: Clock, place: Callable[[int], str], notes: list[str]
) -> list[Cell]:
    """Find the calendar behind integers. As plain numbers, 200512 and 200601 lie 89 apart."""
    numbers = {k: cell for k, cell in enumerate(cells) if isinstance(cell, int)}
    values, first = np.array(sorted(set(numbers.values()))), place(next(iter(numbers)))
    frequency, dates = clock[:2]

    def read(convert: Callable[[int], Any]) -> list[Cell]:
        return [convert(numbers[k]) if k in numbers else cell for k, cell in enumerate(cells)]

    def share(attempt: list[Cell]) -> float:
        readable = [k for k in numbers if attempt[k] is not None]
        return counts[readable].sum() / counts[list(numbers)].sum()

    if unit := clock.stata_unit or (dates == "stata" and _stata_unit(values, frequency, first)):
        notes.append(f"Stata's {unit}s")
        return cells if frequency is None else read(lambda n: _stata_period(n, unit))
    if dates not in ORIGINS:
        months, weeks = read(lambda n: _coded(n, 100, "M")), read(lambda n: _coded(n, 100, "W"))
        ends = set(values % 100)
        weekly = frequency == "week" or {13, 14} <= ends or np.mean(values % 100 > 12) > 0.25
        if ends == {1, 2, 3, 4} and len(set(values // 100)) > 1 and share(months) == 1:
            if frequency is None:
                raise DataError(
                    f"{first} could be a quarter or a month. Say which, with frequency='quarter' "
                    "or frequency='month'."
                )
            if frequency == "quarter":
                return read(lambda n: _coded(n, 100, "Q"))
        if values.max() < 10_000 and ends <= set(range(1, 13)) and 89 in np.diff(values):
            raise DataError(
                f"{first} looks like a short year and a month. Write the year in full, as in "
                "199711."
            )
        attempts = [weeks if weekly else months, read(lambda n: _coded(n, 10_000, "D"))]
        if frequency == "half-year" and set(values % 10) <= {1, 2}:
            attempts.append(read(lambda n: _coded(n, 10, "6M")))
        if frequency == "quarter" or len(set(values // 10)) > 1:
            attempts.append(read(lambda n: _coded(n, 10, "Q")))
        if frequency == "year" or values.min() >= 1800 or np.diff(values).max(initial=0) > 200:
            attempts.append(read(lambda n: _coded(n, 1, "Y")))
        # A few cells that do not fit are mistyped, and are reported as unreadable.
        if share(best := max(attempts, key=share)) >= 0.75:
            return best
        spaced = len(values) > 1 and np.diff(values).min() >= 7
        if not (spaced and values.min() >= 3000 and values.max() <= 80_000):
            return cells
        if values.min() + 1462 * clock.from_1904 < 29_221:  # 1980 in Excel, 2040 in the others
            raise DataError(
                f"{first} looks like a count of days. Say which program's, with dates='excel', "
                "dates='stata' or dates='r'."
            )
        dates = "excel"
    later = dates == "excel" and clock.from_1904
    notes.append(f"{dates.capitalize()} day numbers{' from 1904' if later else ''}")
    origin = np.datetime64("1904-01-01" if later else ORIGINS[dates])
    return read(
        lambda n: pd.Timestamp(origin + np.timedelta64(n, "D")) if abs(n) < 500_000 else None
    )


def from_decimal_years(distinct: pd.Index) -> list[Cell] | None:
    """Read R's 2005, 2005.083, 2005.167 as months, and the like as quarters or half-years."""
    try:
        years = np.array([float(cell) for cell in distinct])
    except (TypeError, ValueError):
        return None
    if len(years) < 2 or not ((years >= 1800) & (years <= 2200)).all():
        return None
    months = np.round(12 * years).astype(np.int64)
    if not (months % 12).any() or np.abs(12 * years - months).max() > 0.01:
        return None
    step = next(step for step in (6, 3, 1) if not (months % step).any())
    frequency = {6: "half-year", 3: "quarter", 1: "month"}[step]
    return list(period_labels((months - 12 * 1970) // step, frequency))


def _stata_unit(values: Integers, frequency: str | None, place: str) -> str | None:
    """Return what the numbers count, or None for days."""
    if values.max() >= _FEWEST_DAYS or frequency == "day":
        return None
    if frequency in ("week", "month", "quarter", "half-year"):
        return frequency
    if frequency == "year" and values.min() >= 1800 and values.max() <= 2200:
        return frequency
    if len(values) > 1 and np.diff(values).min() >= 7 and np.gcd.reduce(np.diff(values)) != 12:
        return None
    raise DataError(
        f"{place} could be any of Stata's units. Say which, with frequency='week', "
        "frequency='month', frequency='quarter', frequency='half-year' or frequency='day'."
    )


def _stata_period(number: int, unit: str) -> Cell:
    if unit == "week":
        return StataWeek(1960 + number // 52, number % 52 + 1)
    return period_labels(np.array([number - stata_1970(unit)]), unit)[0]


def _coded(number: int, base: int, unit: str) -> Cell:
    """Read a year that the number of a period follows, as in 200503 with a `base` of 100."""
    year, rest = divmod(number, base)
    within = divmod(rest, 100) if unit == "D" else [1 if unit == "Y" else rest]
    return _calendar(unit, year, *within) if 1800 <= year <= 2200 else None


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
    warnings: list[str]


def parse_periods(column: pd.Series, item: Integers, clock: Clock) -> Periods:
    """Read the column in the form that most of its rows have, and infer the frequency."""
    codes, distinct = pd.factorize(column)
    if len(distinct) > 10 * MOST_PERIODS:
        raise DataError(f"Column {column.name!r} has {len(distinct):,} different periods.")
    (frequency, dates), counts = clock[:2], np.bincount(codes[codes >= 0])
    cells = from_decimal_years(distinct) or [_parse(cell, dates) for cell in distinct]
    notes: list[str] = []
    messages = _half_converted(distinct, cells, column.name)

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
    values = list(compress(cells, good))
    unreadable = ~np.r_[good, False][codes]
    at = np.r_[np.cumsum(good) - 1, -1]  # each readable cell's place among the values
    if kind is pd.Timestamp:
        times, rows = pd.DatetimeIndex(values).as_unit("s"), ~unreadable & (item >= 0)
        at_day = at[codes[rows]]
        frequency = frequency or infer(times, at_day, item[rows], column.name, clock.merging)
        period, moment = numbered(times, frequency), times.asi8
    elif isinstance(kind, str):
        times, frequency = _coarsen(pd.PeriodIndex(values), frequency, column.name)
        period, moment = numbered(times, frequency), times.asi8
    elif values and frequency is not None:
        raise DataError(
            f"Column {column.name!r} holds plain numbers, which do not say which {frequency} of "
            "the calendar they are. Leave frequency out or, if they are Stata's, add dates='stata'."
        )
    else:
        period = moment = np.array(values or [0], np.int64)
    return Periods(period[at][codes], moment[at][codes], frequency, unreadable, notes, messages)


def check_span(column: pd.Series, period: Integers, frequency: str | None) -> list[str]:
    """Refuse periods that span too long a time, and warn of any that lie far from the rest."""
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
            return _calendar("D", first + (1900 if first >= 50 else 2000), second, third)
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
            return _calendar("W", year, week)
        if frequency in (None, "week"):
            return 52 * (year - 1960) + week - 1
        return pd.Timestamp(year, 1, 1) + pd.Timedelta(days=7 * (week - 1))

    return [settle(*cell) if isinstance(cell, StataWeek) else None for cell in cells]


def _coarsen(periods: pd.PeriodIndex, frequency: str | None, name: object) -> tuple[pd.Index, str]:
    """Return periods as the library labels them, and the frequency by which to read them."""
    unit, count = periods.freqstr.split("-")[0].lstrip("0123456789"), periods.freq.n
    own = next((key for key, length in FREQUENCIES.items() if length[:2] == (unit, count)), None)
    if own is None:
        raise DataError(f"Column {name!r} has frequency {periods.freqstr}; use days or longer.")
    if not is_coarser(frequency or own, own):
        raise DataError(f"Column {name!r} is by {own}, so it cannot be read by {frequency}.")
    return periods.asfreq(unit, "start") if count > 1 else periods, frequency or own
