"""Excel workbooks."""

import re
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from sslib.errors import DataError
from sslib.panel._files import limits
from sslib.panel._files.table import (
    HEADER_ROWS,
    Request,
    Table,
    choose,
    column_names,
    header_score,
)

Corner = tuple[int, int]
# In an .xls file, the record that sets the flag and the head of the one that follows it.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']""")

# An error other than #N/A, or a formula with no stored result. Both arrive as empty cells.
_FAULTY = re.compile(rb't="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>#(?!N/A)|</f>(?:<v ?/>|</c>)')


def read_excel(path: Path, request: Request) -> Table:
    """Read the sheet that has the wanted columns, with Excel's row numbers."""
    try:
        faulty = zipfile.is_zipfile(path) and _scan(path)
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
        from_1904 = _counts_from_1904(path)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        if "too large" in str(error) or "exceed" in str(error):  # cells that carry no address
            limits.check(path.name, limits.WORKBOOK_CELLS + 1, limits.WORKBOOK_CELLS, "cells")
        raise DataError(f"{path.name} is damaged, locked, or not an Excel workbook.") from None
    at, header = headers[name]
    _fill_merged(rows, [block for block in merged if block[0][0] > at])
    index = pd.RangeIndex(at + 2, len(rows) + 1, name="row")
    frame = pd.DataFrame(rows[at + 1 :], index, column_names(header, path.name), dtype=object)
    notes = [f"Excel sheet {name!r}"]
    if at > 0:
        notes.append(f"header in row {at + 1}")
    doubt = f"{path.name} has formulas that failed or were never calculated. They count as empty."
    return Table(frame, notes, False, doubts=[doubt] if faulty else [], from_1904=from_1904)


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


def _scan(path: Path) -> bool:
    """Refuse a file that would unpack, or spread, into a vast one. Say if a formula is faulty."""
    faulty = False
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(f"{path.name} is no .xlsx workbook. Save it as one, or as CSV.")
        for member in members:
            if not member.filename.startswith("xl/worksheets/"):
                continue
            rows, columns, tail = 0, 0, b""
            with archive.open(member) as sheet:
                while block := sheet.read(2**22):
                    if cells := _CELL.findall(tail + block):
                        letters, numbers = map(set, zip(*cells, strict=True))
                        rows = max(rows, *(int(number[:12]) for number in numbers))
                        columns = max(columns, *map(_column_number, letters))
                    unit = (
                        f"cells up to its furthest one (row {rows:,}, column {columns:,}; a stray?)"
                    )
                    limits.check(path.name, rows * columns, limits.WORKBOOK_CELLS, unit)
                    faulty = faulty or bool(_FAULTY.search(tail + block))
                    tail = block[-40:]
    return faulty


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[:8].upper()[::-1]))
