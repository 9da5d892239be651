"""R's .rda and .rds files."""

import gzip
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sslib.errors import DataError
from sslib.panel._files import limits
from sslib.panel._files.archive import packer
from sslib.panel._files.table import Request, Table, choose
from sslib.panel._frequency import period_labels


def read_r(path: Path, request: Request) -> Table:
    """Read the data frame that has the wanted columns, with rows numbered from 1."""
    import rdata  # slow to import

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _dates,
        "POSIXct": _times,
        "integer64": _long_integers,
        "yearmon": lambda years, _: _parts_of_years(years, "month", 12),  # zoo
        "yearqtr": lambda years, _: _parts_of_years(years, "quarter", 4),
        "yearmonth": lambda days, _: _dates(days).to_period("M"),  # tsibble
        "yearquarter": lambda days, _: _dates(days).to_period("Q"),
        "yearweek": lambda days, _: _dates(days).to_period("W"),
    }
    try:
        _check_unpacked(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about other objects' classes, and unmarked encodings
            content = rdata.read_rda(
                path, constructor_dict=classes, default_encoding=request.encoding or "utf-8"
            )
    except (DataError, MemoryError):
        raise
    except Exception:  # rdata raises all sorts
        raise DataError(f"{path.name} is damaged, or is not an R data file.") from None
    frames = dict(_frames(content, ""))
    name = choose(
        {k: frame.columns for k, frame in frames.items()}, request, path.name, "data frame"
    )
    frame = frames[name].rename(columns=str)
    frame.index = pd.RangeIndex(1, len(frame) + 1, name="row")
    return Table(frame, [f"R data frame {name}".strip()])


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


def _parts_of_years(years: Any, frequency: str, per_year: int) -> pd.Index:
    count = np.round((np.asarray(years, float) - 1970) * per_year)
    return period_labels(np.nan_to_num(count).astype(np.int64), frequency).where(~np.isnan(count))


def _dates(days: Any, _: object = None) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, float), np.nan), unit="D")


def _times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    times = pd.to_datetime(np.asarray(seconds, float), unit="s", utc=True)
    if zone := str(np.ravel(attributes.get("tzone", ""))[0]):
        return times.tz_convert(zone).tz_localize(None)
    # Local midnight somewhere unknown: the nearest day is the right one.
    return (
        times.tz_localize(None).round("D") if times.hour.nunique() <= 2 else times.tz_localize(None)
    )


def _check_unpacked(path: Path) -> None:
    with path.open("rb") as file:
        unpack = packer(file.read(10))
    # Even at a thousand to one, a small gzip file cannot pass the limit.
    if unpack is None or (
        unpack is gzip.open and 1100 * path.stat().st_size < limits.UNPACKED_BYTES
    ):
        return
    size = 0
    with unpack(path) as file:
        while block := file.read(2**24):
            size += len(block)
            limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
