"""Load a file of quotes as a table, without interpreting it."""

import csv
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sslib._checks import listing
from sslib.errors import DataError


def read_table(path: Path, text_columns: Sequence[str]) -> pd.DataFrame:
    """Read a comma-separated UTF-8 file, with rows numbered as in a spreadsheet.

    `text_columns` are kept as written, so that the items 007 and 7 stay apart and NA is a name.
    """
    if not path.is_file():
        raise DataError(f"There is no file {str(path)!r}.")
    try:
        _check_shape(path)
        frame = pd.read_csv(
            path,
            converters=dict.fromkeys(text_columns, lambda cell: cell.strip() or None),
            skip_blank_lines=False,
            low_memory=False,
        )
    except UnicodeDecodeError:
        raise DataError(f"{path.name} is not UTF-8 text. Save it as 'CSV UTF-8'.") from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise DataError(f"{path.name} cannot be read as CSV: {error}") from None
    frame.index = pd.RangeIndex(2, len(frame) + 2, name="row")
    return frame[frame.notna().any(axis=1)]


def _check_shape(path: Path) -> None:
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
