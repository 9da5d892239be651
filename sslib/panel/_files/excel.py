"""Excel workbooks."""

import re
import zipfile
import zlib
from pathlib import Path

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
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise DataError(f"{path.name} is damaged, locked, or not an Excel workbook.") from None
    at, header = headers[name]
    index = pd.RangeIndex(at + 2, len(rows) + 1, name="row")
    frame = pd.DataFrame(rows[at + 1 :], index, column_names(header, path.name), dtype=object)
    notes = [f"Excel sheet {name!r}", *[f"header in row {at + 1}"] * (at > 0)]
    doubt = f"{path.name} has formulas that failed or were never calculated. They count as empty."
    return Table(frame, notes, False, doubts=[doubt] * faulty)


def _scan(path: Path) -> bool:
    """Refuse a file that would unpack, or spread, into a vast one. Say if a formula is faulty."""
    faulty = False
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(f"{path.name} is no .xlsx workbook. Unpack it, or save it as one.")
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
                    unit = "cells up to its furthest one, which may be a stray"
                    limits.check(path.name, rows * columns, limits.WORKBOOK_CELLS, unit)
                    faulty = faulty or bool(_FAULTY.search(tail + block))
                    tail = block[-40:]
    return faulty


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[:8].upper()[::-1]))
