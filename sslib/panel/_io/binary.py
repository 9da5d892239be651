"""Typed formats: Parquet, Feather, Stata and R."""

import bz2
import gzip
import lzma
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sslib.errors import DataError
from sslib.panel._frequency import FREQUENCIES, numbered, period_labels, stata_1970
from sslib.panel._io.table import LIMITS, Request, Table, check_limit, choose, folded, matches

R_SUFFIXES = (".rda", ".rdata", ".rds")
# Text could begin with "BZh", so bzip2's mark includes that of its first block.
_PACKERS = {rb"\x1f\x8b": gzip.open, rb"BZh.1AY&SY": bz2.open, rb"\xfd7zXZ": lzma.open}


def packer(path: Path) -> Any:
    """Return the function that opens a compressed file, or None for any other file."""
    with path.open("rb") as file:
        start = file.read(10)
    return next((opener for mark, opener in _PACKERS.items() if re.match(mark, start)), None)


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    """Blame the file for an error, unless the machine is at fault."""
    try:
        yield
    except (DataError, MemoryError, PermissionError):
        raise
    except Exception as error:  # the readers raise all sorts
        if re.search(r"alloc|memory|launch worker thread", str(error), re.IGNORECASE):
            raise MemoryError from None
        fault = f"is damaged, or is not {kind} file."
        if "Value labels" in str(error):
            fault = "gives two values the same label. Pass value_labels=False."
        raise DataError(f"{path.name} {fault}") from None


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    """Count the rows from 1, as Stata and R do. An index with a name becomes a column."""
    stored = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(stored) if stored else frame
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def read_parquet(path: Path) -> Table:
    """Read a Parquet file, with rows numbered from 1."""
    from pyarrow import parquet  # slow to import

    with _reading(path, "a Parquet"), parquet.ParquetFile(path) as file:
        about = file.metadata
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_limit(path.name, size, LIMITS.unpacked_bytes, "bytes when unpacked")
        check_limit(path.name, about.num_rows * about.num_columns, LIMITS.cells, "cells")
        return Table(_numbered(as_pandas(file.read())), ["Parquet"])


def read_feather(path: Path) -> Table:
    """Read a Feather file, a batch at a time since it does not state its unpacked size."""
    with _reading(path, "a Feather"), pa.OSFile(str(path)) as file:
        reader, batches, size = pa.ipc.open_file(file), [], 0
        for k in range(reader.num_record_batches):
            batches.append(reader.get_batch(k))
            size += batches[-1].nbytes
            check_limit(path.name, size, LIMITS.unpacked_bytes, "bytes when unpacked")
        table = pa.Table.from_batches(batches, reader.schema)
        return Table(_numbered(as_pandas(table)), ["Feather"])


def as_pandas(table: pa.Table) -> pd.DataFrame:
    """Convert a table, keeping every digit of long codes that have empty cells among them."""
    for k, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):  # pandas takes no unsigned codes or string views
            values = field.type.value_type
            values = pa.large_string() if pa.types.is_string_view(values) else values
            kind = pa.dictionary(pa.int32(), values, field.type.ordered)
            table = table.set_column(k, field.name, table[k].cast(kind))
    frame = table.to_pandas(date_as_object=False)
    for name, column in zip(table.column_names, table.columns, strict=True):
        long = pa.types.is_int64(column.type) and column.null_count and name in frame
        if long and frame[name].abs().max() >= 2**53:
            frame[name] = column.to_pandas(types_mapper=lambda _: pd.Int64Dtype()).array
    return frame


def read_stata(path: Path, request: Request) -> Table:
    """Read a .dta file, with rows numbered from 1 as in Stata.

    A column with a label for every value becomes categorical, unless it must be numeric.
    """
    with _reading(path, "a Stata"):
        raw = pd.read_stata(path, convert_dates=False, convert_categoricals=False)
        converted = pd.read_stata(path, convert_categoricals=request.value_labels)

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
    return Table(_numbered(raw), ["Stata"], stata_units=units)


def _unit(numbers: pd.Series, dates: pd.Series) -> str | None:
    """Recover the unit of a date column, which pandas does not report, from the stored numbers."""
    stored, days = numbers[dates.notna()].to_numpy(float), pd.DatetimeIndex(dates.dropna())
    for unit in ("month", "quarter", "half-year", "year"):
        if (numbered(days, unit) + stata_1970(unit) == stored).all():
            return unit
    weeks = 52 * (days.year - 1960) + (days.day_of_year - 1) // 7
    return "week" if (weeks == stored).all() else None


def read_r(path: Path, request: Request) -> Table:
    """Read the data frame that has the wanted columns, with rows numbered from 1."""
    import rdata  # slow to import

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _dates,
        "POSIXct": _times,
        "integer64": _long_integers,
        "yearmon": lambda years, _: _parts_of_years(years, "month"),  # zoo
        "yearqtr": lambda years, _: _parts_of_years(years, "quarter"),
        "yearmonth": lambda days, _: _dates(days).to_period("M"),  # tsibble
        "yearquarter": lambda days, _: _dates(days).to_period("Q"),
        "yearweek": lambda days, _: _dates(days).to_period("W"),
    }
    with _reading(path, "an R data"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about other objects' classes, and unmarked encodings
        if unpack := packer(path):
            with unpack(path) as file:
                size = file.seek(LIMITS.unpacked_bytes + 1)  # or to the end, if that comes first
            check_limit(path.name, size, LIMITS.unpacked_bytes, "bytes when unpacked")
        encoding = request.encoding or "utf-8"
        content = rdata.read_rda(path, constructor_dict=classes, default_encoding=encoding)
    frames = dict(_frames(content, ""))
    name = choose(frames, request, path.name, "data frame")
    return Table(_numbered(frames[name].rename(columns=str)), [f"R data frame {name}".strip()])


def _frames(content: object, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(content, pd.DataFrame):
        yield name, content
    elif isinstance(content, Mapping):
        for key, part in content.items():
            yield from _frames(part, f"{name}${key}".lstrip("$"))


def _long_integers(bits: Any, _: Mapping[str, Any]) -> Any:
    """Read bit64's integers, which R stores as if they were doubles."""
    values = np.asarray(bits, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(values, values == np.iinfo(np.int64).min)


def _parts_of_years(years: Any, frequency: str) -> pd.Index:
    count = np.round((np.asarray(years, float) - 1970) * FREQUENCIES[frequency].per_year)
    return period_labels(np.nan_to_num(count).astype(np.int64), frequency).where(~np.isnan(count))


def _dates(days: Any, _: object = None) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, float), np.nan), unit="D")


def _times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    times = pd.to_datetime(np.asarray(seconds, float), unit="s", utc=True)
    if zone := str(np.ravel(attributes.get("tzone", ""))[0]):
        return times.tz_convert(zone).tz_localize(None)
    times = times.tz_localize(None)
    # Local midnight somewhere unknown: the nearest day is the right one.
    return times.round("D") if times.hour.nunique() <= 2 else times
