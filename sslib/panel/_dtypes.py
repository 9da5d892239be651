"""One type for each kind of value, however a column was stored."""

import numpy as np
import pandas as pd
import pyarrow as pa

from sslib._types import TEXT

_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


def plain(column: pd.Series) -> pd.Series:
    """Return numbers in 64 bits, where arithmetic is safe, and Arrow's types as pandas' own."""
    kind = column.dtype
    if isinstance(kind, pd.SparseDtype):
        return plain(column.sparse.to_dense())
    if isinstance(kind, pd.ArrowDtype) and kind.kind not in "biuf":
        values = pa.array(column).to_pandas(date_as_object=False)
        column = values.set_axis(column.index).rename(column.name)
        return plain(column.astype(TEXT) if kind.kind == "U" else column)
    if isinstance(kind, pd.StringDtype):
        return column.astype(TEXT)
    if pd.api.types.is_object_dtype(kind) and pd.api.types.infer_dtype(column) in _NUMBERS:
        numbers = pd.to_numeric(column, errors="coerce")
        return column if numbers.dtype.kind == "O" else numbers
    if isinstance(kind, pd.CategoricalDtype) or kind.kind not in "biuf":
        return column
    if kind.kind == "f":
        if kind == np.float64:
            return column
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=column.name)
    unsigned = kind.kind == "u" and column.notna().any() and column.max() >= 2**63
    wide = "UInt64" if unsigned else "boolean" if kind.kind == "b" else "Int64"
    return column.astype(wide if column.hasnans else wide.lower().removesuffix("ean"))


def mixes_text_and_numbers(column: pd.Series) -> bool:
    """Say whether a column holds both, and nothing else, as after stacking two tables."""
    cells = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column
    if pd.api.types.infer_dtype(cells) not in ("mixed", "mixed-integer"):
        return False
    kinds = set(map(type, cells.dropna()))
    return str in kinds and all(issubclass(k, str | int | float | np.number) for k in kinds)
