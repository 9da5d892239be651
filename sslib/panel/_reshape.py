"""Tables that do not have one row for each quote and one column of periods."""

import fnmatch
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sslib._checks import listing
from sslib._types import TEXT
from sslib.errors import DataError
from sslib.panel._calendar import parse_cell
from sslib.panel._columns import as_codes, narrowed
from sslib.panel._files import limits
from sslib.panel._files.table import folded

_UNITS = {
    "month": r"mm?|mo|mon|mth|.*month.*|monat|mois|m[eê]se?|maand|m[aå]n[ae]d",
    "half-year": r"h|hy|half|.*semest.*|halbjahr",
    "quarter": r"q|qt?r|.*quart.*|trim.*|k[vw]art.*",
    "week": r"w|wk|kw|.*week.*|.*woche|semaine|semana|settimana|u[kg]e|vecka",
}
_FOOTNOTE = re.compile(r"[*†‡]+$|\s*[(\[].*[)\]]$|\s+[a-z]$")


def lengthen(
    frame: pd.DataFrame, fixed: Sequence[str], across: str, value: str, wide: str
) -> pd.DataFrame:
    """Stack the columns that are periods, or items, under the new column `across`.

    Among items, a `value` such as ``price*`` picks the columns to stack.
    """
    rest = [name for name in frame.columns if name not in fixed]
    spread = rest if wide == "item" else [name for name in rest if parse_cell(name) is not None]
    if picked := wide == "item" and "*" in value:
        spread = [name for name in rest if fnmatch.fnmatchcase(folded(name), folded(value))]
        if not spread:
            raise DataError(f"No column matches {value!r}. They are: {listing(map(repr, rest))}.")
        value = stacked_name(value)
    if not spread:
        raise DataError(
            f"With wide={wide!r}, each {'item' if wide == 'item' else 'period'} needs a column "
            f"named after it. The columns are: {listing(map(repr, frame.columns))}."
        )
    between = frame.columns[frame.columns.get_loc(spread[0]) : frame.columns.get_loc(spread[-1])]
    if not picked and len(odd := between.difference([*fixed, *spread], sort=False)):
        raise DataError(f"Column {odd[0]!r} stands among the periods, but is not one.")
    _refuse_strays(frame[[*fixed, *spread]] if picked else frame, fixed, set(spread), wide)
    others = frame.drop(columns=spread)
    if taken := [name for name in (across, value) if name in others]:
        raise DataError(f"The table has a column {taken[0]!r} already. Choose another name.")
    size = len(frame) * len(spread)
    limits.check("The stacked table", size * (others.shape[1] + 2), limits.CELLS, "cells")
    long = others.iloc[np.tile(np.arange(len(frame)), len(spread))]
    headers = pd.Index(spread).repeat(len(frame))
    long.index = long.index.astype(str).astype(TEXT) + " (" + headers.astype(str).astype(TEXT) + ")"
    block = frame[spread]
    if all(map(pd.api.types.is_object_dtype, block.dtypes)):
        cells = narrowed(pd.Series(block.to_numpy().ravel("F"), dtype=object))
    else:
        cells = pd.concat([column for _, column in block.items()], ignore_index=True)
    return long.assign(**{across: headers, value: cells.array})


def stacked_name(value: str) -> str:
    """Name the column that a pattern's matches become."""
    return value.replace("*", "").strip("_. ") or "price"


def _refuse_strays(frame: pd.DataFrame, fixed: Sequence[str], spread: set[str], wide: str) -> None:
    """Refuse what would silently lose a period or invent an item."""
    for name in frame.columns.difference(fixed, sort=False):
        if wide == "item" and re.fullmatch(r"column \d+|unnamed: \d+", folded(name)):
            raise DataError(f"{name!r} has no item's name above it. Name it, or remove it.")
        if name not in spread and parse_cell(_FOOTNOTE.sub("", str(name))) is not None:
            raise DataError(f"Column {name!r} looks like a period with a note. Remove the note.")
    again = frame[fixed[0]].astype(str).str.casefold() == folded(fixed[0])
    if again.any():
        raise DataError(f"Row {again.idxmax()} is a second header. Keep one table in a file.")


def join_time(frame: pd.DataFrame, parts: Sequence[str], frequency: str | None) -> pd.Series:
    """Join a year with a half, a quarter, a month or a week."""
    year, rest = (as_codes(frame[name].astype(object)) for name in parts)
    words = re.findall(r"[^\W\d_]+", folded(parts[1]))
    named = [unit for unit, form in _UNITS.items() if any(re.fullmatch(form, w) for w in words)]
    cells = pd.Series(rest.dropna().unique()).str.lower()
    numbers = pd.to_numeric(cells, errors="coerce")
    if len(named) == 1:
        unit = named[0]
    elif numbers.isna().all():
        initials = {"h": "half-year", "q": "quarter", "w": "week"}
        unit = initials.get("".join(cells.str[0].unique()), "month")
    elif numbers.max() == 12 and frequency != "week":
        unit = "month"
    elif frequency in _UNITS:
        unit = frequency
    else:
        raise DataError(
            f"Column {parts[1]!r} runs from {numbers.min():g} to {numbers.max():g}. Say what it "
            "counts, with frequency='quarter', frequency='month', frequency='week' or "
            "frequency='half-year'."
        )
    if unit == "month":
        return year + "-" + rest
    return year + f"-{unit[0].upper()}" + rest.str.lstrip("HhQqWw")
