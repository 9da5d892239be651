"""R's .rda and .rds files."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sslib.errors import DataError
from sslib.panel._files import limits
from sslib.panel._files.table import Request, Table, choose

_PACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}


def read_r(path: Path, request: Request) -> Table:
    """Read the data frame that has the wanted columns, with rows numbered from 1."""
    import rdata  # slow to import

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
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


def _dates(days: Any, _: Mapping[str, Any]) -> pd.DatetimeIndex:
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
        unpack = _PACKERS.get(file.read(2))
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
