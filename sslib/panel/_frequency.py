"""The lengths that a period can have, and how to find one from dates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sslib._utils.checks import Integers
from sslib.errors import DataError


class Length(NamedTuple):
    """So many of one of pandas' units, and how far apart an item's dates then usually lie."""

    unit: str
    count_of_units: int
    per_year: int
    days: tuple[int, int]


# Coarsest first.
FREQUENCIES = {
    "year": Length("Y", 1, 1, (330, 400)),
    "half-year": Length("M", 6, 2, (165, 200)),
    "quarter": Length("Q", 1, 4, (75, 105)),
    "two-months": Length("M", 2, 6, (52, 70)),
    "month": Length("M", 1, 12, (22, 38)),
    "four-weeks": Length("W", 4, 13, (26, 30)),
    "fortnight": Length("W", 2, 26, (12, 16)),
    "week": Length("W", 1, 52, (5, 8)),
    "day": Length("D", 1, 365, (1, 1)),
}
NUMBER_THEM = "number the periods 1, 2, 3 in a column of your own"


def period_labels(period: Integers, frequency: str | None) -> pd.Index:
    """Label numbered periods. One of several months or weeks is named after the first."""
    if frequency is None:
        return pd.Index(period)
    unit, count = FREQUENCIES[frequency][:2]
    return pd.PeriodIndex.from_ordinals(period * count, freq=f"{count}{unit}")


def numbered(times: pd.DatetimeIndex | pd.PeriodIndex, frequency: str) -> Integers:
    """Return the number of the period in which each date, or shorter period, ends."""
    unit, count = FREQUENCIES[frequency][:2]
    periods = times.asfreq(unit) if isinstance(times, pd.PeriodIndex) else times.to_period(unit)
    return periods.asi8 // count


def stata_1970(frequency: str) -> int:
    """Return Stata's number for the first period of 1970, which is pandas' zero."""
    return 1970 if frequency == "year" else 10 * FREQUENCIES[frequency].per_year  # from 1960


def is_coarser(one: str, other: str) -> bool:
    """Say whether the first periods are at least as long as the second."""
    return FREQUENCIES[one].per_year <= FREQUENCIES[other].per_year


def infer(days: pd.DatetimeIndex, at: Integers, item: Integers, name: object, merging: bool) -> str:
    """Go by the usual distance between one item's dates, so that they may fall on any day.

    Row k of the quotes has the date ``days[at[k]]``. If the user is `merging` repeated quotes, two
    in one month are no sign of a four-weekly survey.
    """
    some = item % max(len(item) // 200_000, 1) == 0
    day, at, item = numbered(days, "day"), at[some], item[some]
    order = np.lexsort((day[at], item))
    at, item = at[order], item[order]
    pairs = (np.diff(item) == 0) & (np.diff(day[at]) > 0)
    if pairs.any():
        steps = np.diff(day[at])[pairs]
        usual = np.quantile(steps, 0.4, method="lower")

        def apart(frequency: str) -> Integers:
            return np.diff(numbered(days, frequency)[at])[pairs]

        def in_step(frequency: str) -> bool:
            length = 365.25 / FREQUENCIES[frequency].per_year
            periods = apart(frequency)
            return bool(periods.all() and np.mean(periods == np.round(steps / length)) > 0.98)

        for frequency, length in FREQUENCIES.items():
            fits = length.days[0] <= usual <= length.days[1]
            if fits and frequency == "month" and not (merging or apart("month").all()):
                return "four-weeks" if in_step("four-weeks") else "month"  # thirteen a year
            if fits and (length.count_of_units == 1 or in_step(frequency)):
                return frequency
        if usual < 22:
            raise DataError(
                f"The dates in column {name!r} are about {usual} days apart, which fits no period "
                f"of the calendar. To keep every quote, {NUMBER_THEM}. To keep one a month, use "
                "frequency='month' with duplicates='last'."
            )
    distinct = days.normalize().unique()
    return next(
        frequency
        for frequency, length in FREQUENCIES.items()
        if length.count_of_units == 1 and distinct.to_period(length.unit).is_unique
    )


def remedy_for_gaps(period: Integers, item: Integers, frequency: str | None) -> str:
    """Say how to make periods consecutive, if possible without merging any two quotes."""
    own = np.diff(item) == 0
    if not own.any():
        return "Each item has one quote. Does item= name the right columns?"
    joined, merged = {}, {}
    for other in FREQUENCIES:
        if frequency and other != frequency and is_coarser(other, frequency):
            steps = np.diff(numbered(period_labels(period, frequency), other))[own]
            merged[other] = not steps.all()
            joined[other] = np.mean(steps == 1) - 0.25 * merged[other]  # merging is a last resort
    if joined and joined[best := max(joined, key=joined.__getitem__)] > 0.5:
        repeats = " and duplicates='last'" if merged[best] else ""
        return f"Read the quotes with frequency={best!r}{repeats}."
    return f"If they follow one another, {NUMBER_THEM}."
