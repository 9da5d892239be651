"""Stata's .dta files."""

import struct
from pathlib import Path

import pandas as pd

from sslib.errors import DataError
from sslib.panel._files.table import Request, Table, matches

# Stata counts periods from 1960, and pandas from 1970.
_OFFSETS = {"M": 120, "Q": 40, "Y": 1970}


def read_stata(path: Path, request: Request) -> Table:
    """Read a .dta file, with rows numbered from 1 as in Stata.

    A column with a label for every value becomes categorical, unless it must be numeric.
    """
    try:
        raw = pd.read_stata(path, convert_dates=False, convert_categoricals=False)
        converted = pd.read_stata(path, convert_categoricals=request.value_labels)
    except PermissionError:
        raise
    except (OSError, ValueError, struct.error, LookupError, OverflowError, MemoryError) as error:
        if "Value labels" in str(error):
            raise DataError(
                f"{path.name} gives two values the same label. Pass value_labels=False."
            ) from None
        raise DataError(f"{path.name} is damaged, or is not a Stata file.") from None

    for name, column in converted.items():
        if column.dtype.kind == "M":
            raw[name] = _periods(raw[name], column)
        elif isinstance(column.dtype, pd.CategoricalDtype):
            labelled = all(isinstance(label, str) for label in column.cat.categories)
            if labelled and not matches([name], request.numeric):
                raw[name] = column
        elif pd.api.types.is_string_dtype(column):
            raw[name] = column.mask(column == "")  # Stata's missing string
    return Table(raw.set_axis(pd.RangeIndex(1, len(raw) + 1, name="row")), ["Stata"])


def _periods(numbers: pd.Series, dates: pd.Series) -> pd.Series:
    """Recover the unit of a date column, which pandas does not report, from the stored numbers."""
    known = dates.notna()
    stored = numbers[known].to_numpy(float)
    for code, offset in _OFFSETS.items():
        periods = dates.dt.to_period(code)
        if (pd.PeriodIndex(periods[known]).asi8 + offset == stored).all():
            return periods
    days = (dates[known] - pd.Timestamp("1960-01-01")).dt.days.to_numpy()
    # Stata's weeks (52 a year) and half-years match no calendar of pandas, but do count by one.
    counted = (abs(stored) < abs(days) / 2).any()
    return numbers if counted else dates
