"""Parquet files."""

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
            frame = file.read().to_pandas(date_as_object=False)
    except (pa.ArrowException, OSError):
        raise DataError(f"{path.name} is damaged, or is not a Parquet file.") from None
    stored = [name for name in frame.index.names if name is not None and name not in frame]
    frame = frame.reset_index(stored) if stored else frame
    return Table(frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row")), ["Parquet"])
