"""Tables that do not have one row for each quote and one column of periods."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sslib._checks import listing
from sslib.errors import DataError
from sslib.panel._calendar import parse_cell
from sslib.panel._columns import as_codes
from sslib.panel._files import limits


def lengthen(
    frame: pd.DataFrame, fixed: Sequence[str], across: str, value: str, wide: str
) -> pd.DataFrame:
    """Stack the columns that are periods, or items, under the new column `across`."""
    rest = [name for name in frame.columns if name not in fixed]
    spread = rest if wide == "item" else [name for name in rest if parse_cell(name) is not None]
    if not spread:
        raise DataError(
            f"With wide={wide!r}, each {'item' if wide == 'item' else 'period'} needs a column "
            f"named after it. The columns are: {listing(map(repr, frame.columns))}."
        )
    between = frame.columns[frame.columns.get_loc(spread[0]) : frame.columns.get_loc(spread[-1])]
    if odd := [name for name in between if name in rest and name not in spread]:
        raise DataError(f"Column {odd[0]!r} stands among the periods, but is not one.")
    others = frame.drop(columns=spread)
    if taken := [name for name in (across, value) if name in others]:
        raise DataError(f"The table has a column {taken[0]!r} already. Choose another name.")
    size = len(frame) * len(spread)
    limits.check("The stacked table", size * (others.shape[1] + 2), limits.CELLS, "cells")
    long = others.iloc[np.tile(np.arange(len(frame)), len(spread))]
    headers = pd.Index(spread).repeat(len(frame))
    long.index = long.index.astype(str) + " (" + headers.astype(str) + ")"
    cells = pd.concat([frame[name] for name in spread], ignore_index=True)
    return long.assign(**{across: headers, value: cells.array})


def join_time(frame: pd.DataFrame, parts: Sequence[str], frequency: str | None) -> pd.Series:
    """Join a year with a month, a quarter or a week."""
    year, rest = (as_codes(frame[name].astype(object)) for name in parts)
    second = str(parts[1]).lower()
    if frequency == "quarter" or second.startswith(("q", "trim", "kvart")):
        return year + "Q" + rest.str.lstrip("Qq")
    if frequency == "week" or second.startswith("w"):
        return year + "-W" + rest.str.lstrip("Ww")
    if set(rest.dropna()) == set("1234") and year.nunique() > 1 and frequency is None:
        raise DataError(
            f"Column {parts[1]!r} runs from 1 to 4. Say what it counts, with frequency='quarter' "
            "or frequency='month'."
        )
    return year + "-" + rest
