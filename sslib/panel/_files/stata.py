"""Stata's .dta files."""

import struct
from pathlib import Path

import pandas as pd

from sslib.errors import DataError
from sslib.panel._files.table import Request, Table, folded, matches
from sslib.panel._frequency import FREQUENCIES, numbered


def read_stata(path: Path, request: Request) -> Table:
    """Read a .dta file, with rows numbered from 1 as in Stata.

    A column with a label for every value becomes categorical, unless it must be numeric.
    """
    try:
        raw = pd.read_stata(path, convert_dates=False, convert_categoricals=False)
        converted = pd.read_stata(path, convert_categoricals=request.value_labels)
    except PermissionError:
        raise
    except (OSError, ValueError, struct.error, LookupError, OverflowError) as error:
        if "Value labels" in str(error):
            raise DataError(
                f"{path.name} gives two values the same label. Pass value_labels=False."
            ) from None
        raise DataError(f"{path.name} is damaged, or is not a Stata file.") from None

    units = {}
    for name, column in converted.items():
        if column.dtype.kind == "M":
            unit = _unit(raw[name], column)
            if unit in ("week", "half-year"):  # these stay numbers, which step by one
                units[folded(name)] = unit
            else:
                raw[name] = column.dt.to_period(FREQUENCIES[unit].unit) if unit else column
        elif isinstance(column.dtype, pd.CategoricalDtype):
            labelled = all(isinstance(label, str) for label in column.cat.categories)
            if labelled and not matches([name], request.numeric):
                raw[name] = column
        elif pd.api.types.is_string_dtype(column):
            raw[name] = column.mask(column == "")  # Stata's missing string
        if raw[name].dtype.kind == "i":  # a byte overflows as soon as it is squared
            raw[name] = raw[name].astype("int64")
    rows = pd.RangeIndex(1, len(raw) + 1, name="row")
    return Table(raw.set_axis(rows), ["Stata"], stata_units=units)


def _unit(numbers: pd.Series, dates: pd.Series) -> str | None:
    """Recover the unit of a date column, which pandas does not report, from the stored numbers."""
    stored, days = numbers[dates.notna()].to_numpy(float), pd.DatetimeIndex(dates.dropna())
    for unit in ("month", "quarter", "half-year", "year"):
        offset = 1970 if unit == "year" else 10 * FREQUENCIES[unit].per_year  # Stata starts in 1960
        if (numbered(days, unit) + offset == stored).all():
            return unit
    weeks = 52 * (days.year - 1960) + (days.day_of_year - 1) // 7
    return "week" if (weeks == stored).all() else None
