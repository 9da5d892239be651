"""Excel workbooks."""

import re
import zipfile
import zlib
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from sslib.errors import DataError
from sslib.panel._files.table import (
    HEADER_ROWS,
    Request,
    Table,
    choose,
    column_names,
    header_score,
)
from sslib.panel._files.workbook_size import check_memory, scan

Corner = tuple[int, int]
# In an .xls file, the record that sets the flag and the head of the one that follows it.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def read_excel(path: Path, request: Request) -> Table:
    """Read the sheet that has the wanted columns, with Excel's row numbers."""
    try:
        faulty = scan(path, request.wide)
        with path.open("rb") as file:  # by content, since suffixes are often wrong
            book = CalamineWorkbook.from_filelike(file)
        headers = {}
        for name in book.sheet_names:
            top = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=HEADER_ROWS)
            scores = [header_score(row, request.columns) for row in top]
            if scores:
                ranks = [(found, filled * (not found)) for found, filled in scores]
                headers[name] = (at := ranks.index(max(ranks))), top[at]
        name = choose(
            {name: cells for name, (_, cells) in headers.items()}, request, path.name, "sheet"
        )
        sheet = book.get_sheet_by_name(name)
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
        del sheet, book  # they hold 32 bytes for each cell, even an empty one
        from_1904 = _counts_from_1904(path)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        if "too large" in str(error) or "exceed" in str(error):  # the reader's own limit
            raise MemoryError from None
        raise DataError(f"{path.name} is damaged, locked, or not an Excel workbook.") from None
    at, header = headers[name]
    _fill_merged(rows, [block for block in merged if block[0][0] > at])
    frame = _filled_part(rows, at, column_names(header, path.name), path.name, request.wide)
    notes = [f"Excel sheet {name!r}"]
    if at > 0:
        notes.append(f"header in row {at + 1}")
    doubt = f"{path.name} has formulas that failed or were never calculated. They count as empty."
    return Table(frame, notes, False, doubts=[doubt] if faulty else [], from_1904=from_1904)


def _filled_part(
    rows: list[list[Any]], at: int, names: list[str], file: str, wide: bool
) -> pd.DataFrame:
    """Tabulate the rows under the header, less the empty rows and columns around a stray cell."""
    filled = [k for k in range(at + 1, len(rows)) if rows[k].count("") < len(names)]
    kept = [j for j in range(len(names)) if any(rows[k][j] != "" for k in chain([at], filled))]
    check_memory(file, len(filled), len(kept), len(filled) * len(kept), wide=wide)
    cells = [rows[k] if len(kept) == len(names) else [rows[k][j] for j in kept] for k in filled]
    index = pd.Index(filled, int, name="row") + 1
    return pd.DataFrame(cells, index, [names[j] for j in kept], dtype=object)


def _fill_merged(rows: list[list[Any]], blocks: list[tuple[Corner, Corner]]) -> None:
    """Repeat a merged cell down its rows. Only a number spreads sideways: text there is a note."""
    for (top, left), (bottom, right) in blocks:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            last = left if isinstance(value, str) else min(right, len(rows[top]) - 1)
            for row in rows[top : bottom + 1]:
                row[left : last + 1] = [value] * (last + 1 - left)


def _counts_from_1904(path: Path) -> bool:
    """Say whether day numbers start in 1904, as in workbooks that began on a Mac."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as file:
            return bool(re.search(rb"""date1904\s*=\s*["'](1|true)""", file.read(2**20)))
    return _XLS_1904 in path.read_bytes()
