"""Comma-separated files."""

import csv
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sslib._checks import listing
from sslib.errors import DataError

_MISSING = ["", ".", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "#N/A", "<NA>"]


def read_csv(path: Path, text_columns: Sequence[str]) -> pd.DataFrame:
    """Read a comma-separated UTF-8 file, with rows numbered as in a spreadsheet.

    `text_columns` are kept as written, so that the items 007 and 7 stay apart and NA is a name.
    """
    try:
        header = _check_shape(path)
        frame = pd.read_csv(
            path,
            dtype=dict.fromkeys(text_columns, str),
            keep_default_na=False,
            na_values={name: [""] if name in text_columns else _MISSING for name in header},
            skip_blank_lines=False,
            low_memory=False,
        )
    except UnicodeDecodeError:
        raise DataError(f"{path.name} is not UTF-8 text. Save it as 'CSV UTF-8'.") from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise DataError(f"{path.name} cannot be read as CSV: {error}") from None
    for name in set(text_columns) & set(frame.columns):
        frame[name] = frame[name].str.strip().replace("", None)
    frame.index = pd.RangeIndex(2, len(frame) + 2, name="row")
    return frame[(frame.notna() & frame.ne("")).any(axis=1)]


def _check_shape(path: Path) -> list[str]:
    """Refuse what pandas would quietly mend: it renames repeated columns and shifts ragged rows."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file)
        header = next(rows, [])
        if any("\0" in name for name in header):
            raise DataError(f"{path.name} is not UTF-8 text. Save it as 'CSV UTF-8'.")
        if len(header) < 2:
            raise DataError(
                f"{path.name} must start with column names separated by commas; "
                f"its first row is {''.join(header)[:60]!r}."
            )
        if repeated := sorted({name for name in header if name and header.count(name) > 1}):
            raise DataError(f"{path.name} has several columns named {listing(repeated)}.")
        for number, row in enumerate(rows, start=2):
            if len(row) != len(header) and any(cell.strip() for cell in row):
                raise DataError(
                    f"{path.name}, row {number}: {len(row)} cells under {len(header)} column "
                    "names. Look for a missing cell or an unquoted comma."
                )
    return header
