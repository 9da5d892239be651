"""Turn a column of periods into integers that rise by one each period."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import check_choice
from sslib.errors import DataError

# Coarsest first.
FREQUENCIES = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D"}
_QUARTER = re.compile(r"(\d{4})-?[Qq]([1-4])")
_MONTH = re.compile(r"(\d{4})[-Mm](0?[1-9]|1[0-2])")
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
_FORMS = "integers, 2005Q1, 2005-01, 2005m1, 200501 or 2005-01-31"


def period_labels(period: NDArray[np.int64], frequency: str | None) -> pd.Index:
    """Undo `parse_periods`."""
    if frequency is None:
        return pd.Index(period)
    return pd.PeriodIndex.from_ordinals(period, freq=FREQUENCIES[frequency])


def parse_periods(column: pd.Series, frequency: str | None) -> tuple[NDArray[np.int64], str | None]:
    """Return each row's period number, and the frequency, which is inferred if not given."""
    if frequency is not None:
        check_choice("frequency", frequency, FREQUENCIES)
    codes, distinct = pd.factorize(column)
    values = [_parse_one(value) for value in distinct]
    kinds = [value.freqstr if isinstance(value, pd.Period) else type(value) for value in values]
    for k, value in enumerate(values):
        if value is None or kinds[k] != kinds[0]:
            fault = (
                f"is not a period. Use {_FORMS}"
                if value is None
                else f"is not written like '{distinct[0]}'. Use one form throughout"
            )
            row = column.index[np.argmax(codes == k)]
            raise DataError(f"Column {column.name!r}, row {row}: '{distinct[k]}' {fault}.")

    if kinds[0] is int:
        numbers, frequency = _from_integers(np.array(values), frequency, column.name)
    elif kinds[0] is pd.Timestamp:
        numbers, frequency = _from_dates(pd.DatetimeIndex(values), frequency, column.name)
    else:
        numbers, frequency = _from_periods(pd.PeriodIndex(values), frequency, column.name)
    return numbers[codes], frequency


def _parse_one(value: object) -> int | pd.Period | pd.Timestamp | None:
    if isinstance(value, pd.Period):
        return value
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).tz_localize(None)
    text = str(value).strip()
    if match := re.fullmatch(r"(-?\d{1,15})(\.0*)?", text):
        return int(match[1])
    if match := _QUARTER.fullmatch(text):
        return pd.Period(year=int(match[1]), quarter=int(match[2]), freq="Q")
    if match := _MONTH.fullmatch(text):
        return pd.Period(year=int(match[1]), month=int(match[2]), freq="M")
    if _DATE.fullmatch(text):
        try:
            return pd.Timestamp(text)
        except ValueError:
            return None
    return None


def _from_integers(
    numbers: NDArray[np.int64], frequency: str | None, name: object
) -> tuple[NDArray[np.int64], str | None]:
    # Read as plain numbers, 200512 and 200601 would look 89 periods apart.
    year, month = np.divmod(numbers, 100)
    if ((year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12)).all():
        months = pd.PeriodIndex.from_fields(year=year, month=month, freq="M")
        return _from_dates(months.to_timestamp(), frequency or "month", name)
    year, quarter = np.divmod(numbers, 10)
    if ((year >= 1800) & (year <= 2200) & (quarter >= 1) & (quarter <= 4)).all() and np.ptp(year):
        quarters = pd.PeriodIndex.from_fields(year=year, quarter=quarter, freq="Q")
        return _from_periods(quarters, frequency, name)
    if ((numbers >= 1800_01_01) & (numbers <= 2200_12_31)).all():
        dates = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        if dates.notna().all():
            return _from_dates(dates, frequency, name)
    if frequency == "year":
        return numbers - 1970, frequency
    if frequency is not None:
        raise DataError(
            f"Column {name!r} holds plain numbers, which do not say which {frequency} of the "
            "calendar they are. Leave frequency out, or give dates."
        )
    return numbers, None


def _from_periods(
    periods: pd.PeriodIndex, frequency: str | None, name: object
) -> tuple[NDArray[np.int64], str]:
    own = {code: word for word, code in FREQUENCIES.items()}.get(periods.freqstr.split("-")[0])
    if own is None:
        raise DataError(f"Column {name!r} has frequency {periods.freqstr}; use days or longer.")
    order = list(FREQUENCIES)
    if order.index(frequency or own) > order.index(own):
        raise DataError(f"Column {name!r} is by {own}, so it cannot be read by {frequency}.")
    frequency = frequency or own
    return periods.asfreq(FREQUENCIES[frequency]).asi8, frequency


def _from_dates(
    dates: pd.DatetimeIndex, frequency: str | None, name: object
) -> tuple[NDArray[np.int64], str]:
    if frequency is not None:
        return dates.to_period(FREQUENCIES[frequency]).asi8, frequency
    # The coarsest frequency that merges no dates, so monthly quotes may fall on any day.
    days = dates.normalize().unique()
    frequency = next(f for f, code in FREQUENCIES.items() if days.to_period(code).is_unique)
    steps = np.diff(np.sort(days.to_period(FREQUENCIES[frequency]).asi8))
    if frequency == "day" and len(np.unique(days.to_period("M"))) > 1 and np.mean(steps == 1) < 0.5:
        raise DataError(
            f"The dates in column {name!r} follow no regular calendar. Say what a period is, "
            "for example with frequency='month'."
        )
    return dates.to_period(FREQUENCIES[frequency]).asi8, frequency
