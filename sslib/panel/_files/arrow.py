"""Parquet and Feather files, and other libraries' data frames."""

import re
from pathlib import Path

import pandas as pd
import pyarrow as pa

from sslib.errors import DataError
from sslib.panel._files import limits
from sslib.panel._files.table import Table


def read_parquet(path: Path) -> Table:
    """Read a Parquet file, with rows numbered from 1."""
    from pyarrow import parquet  # slow to import

    try:
        with parquet.ParquetFile(path) as file:
            about = file.metadata
            size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
            limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
            limits.check(path.name, about.num_rows * about.num_columns, limits.CELLS, "cells")
            return Table(_numbered(as_pandas(file.read())), ["Parquet"])
    except (pa.ArrowException, OSError) as error:
        raise _explained(error, f"{path.name} is damaged, or is not a Parquet file.") from None


def read_feather(path: Path) -> Table:
    """Read a Feather file, a batch at a time since it does not state its unpacked size."""
    with path.open("rb") as file:
        if file.read(4) == b"FEA1":
            raise DataError(f"{path.name} is in Feather's first format. Save it again.")
    try:
        with pa.OSFile(str(path)) as file:
            reader, batches, size = pa.ipc.open_file(file), [], 0
            for k in range(reader.num_record_batches):
                batches.append(reader.get_batch(k))
                size += batches[-1].nbytes
                limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
            table = pa.Table.from_batches(batches, reader.schema)
            return Table(_numbered(as_pandas(table)), ["Feather"])
    except (pa.ArrowException, OSError) as error:
        raise _explained(error, f"{path.name} is damaged, or is not a Feather file.") from None


def _explained(error: Exception, otherwise: str) -> Exception:
    """Blame the file, unless the machine is at fault. Arrow reports that in several ways."""
    if re.search(r"alloc|memory|launch worker thread", str(error), re.IGNORECASE):
        return MemoryError()
    return error if isinstance(error, MemoryError | PermissionError) else DataError(otherwise)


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


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    stored = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(stored) if stored else frame
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))
