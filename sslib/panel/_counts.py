"""The calendar behind periods that are written as numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sslib._types import Integers
from sslib.errors import DataError
from sslib.panel._calendar import Cell, StataWeek, date, iso_week
from sslib.panel._frequency import FREQUENCIES, period_labels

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
    per_year = FREQUENCIES[unit].per_year
    if unit == "week":
        return StataWeek(1960 + number // 52, number % 52 + 1)
    ordinal = number - (1970 if unit == "year" else 10 * per_year)
    return period_labels(np.array([ordinal]), unit)[0]


def _coded(number: int, base: int, unit: str) -> Cell:
    year, rest = divmod(number, base)
    if not 1800 <= year <= 2200:
        return None
    if unit in ("W", "D"):
        return iso_week(year, rest) if unit == "W" else date(year, *divmod(rest, 100))
    day = date(year, {"Y": 1, "6M": 6 * rest - 5, "Q": 3 * rest, "M": rest}[unit], 1)
    return None if day is None else day.to_period(unit)
