"""Excel workbooks, and how much memory one would take.

The reader holds a sheet as one block out to its furthest cell, and copies a shared text into each
cell that uses it. So a file of a few kilobytes can need many gigabytes.
"""

import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from sslib.errors import DataError
from sslib.panel._io.table import (
    HEADER_ROWS,
    LIMITS,
    Request,
    Table,
    check_limit,
    choose,
    column_names,
    header_score,
)

Corner = tuple[int, int]
# In an .xls file, the record that sets the flag and the head of the one that follows it.
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def read_excel(path: Path, request: Request) -> Table:
    """Read the sheet that has the wanted columns, with Excel's row numbers."""
    try:
        faulty = scan(path, request.wide)
        with path.open("rb") as file:  # by content, since suffixes are often wrong
            book = CalamineWorkbook.from_filelike(file)
        starts, headers = {}, {}
        for name in book.sheet_names:
            top = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=HEADER_ROWS)
            if scores := [header_score(row, request.columns) for row in top]:
                starts[name] = scores.index(max(scores))
                headers[name] = top[starts[name]]
        name = choose(headers, request, path.name, "sheet")
        sheet = book.get_sheet_by_name(name)
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
        del sheet, book  # they hold 32 bytes for each cell, even an empty one
        from_1904 = _counts_from_1904(path)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        if "too large" in str(error) or "exceed" in str(error):  # the reader's own limit
            raise MemoryError from None
        raise DataError(f"{path.name} is damaged, locked, or not an Excel workbook.") from None
    at, header = starts[name], headers[name]
    _fill_merged(rows, [block for block in merged if block[0][0] > at])
    frame = _filled_part(rows, at, column_names(header, path.name), path.name, request.wide)
    notes = [f"Excel sheet {name!r}"]
    if at > 0:
        notes.append(f"header in row {at + 1}")
    message = f"{path.name} has formulas that failed or were never calculated. They count as empty."
    return Table(frame, notes, False, warnings=[message] if faulty else [], from_1904=from_1904)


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


# Bytes at the peak of read_prices. In a wide table each cell becomes a quote, which takes more.
_PER_PLACE, _PER_ROW, _PER_CHARACTER = 45, 100, 6
_PER_CELL = {False: 100, True: 300}
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")  # of a filled cell
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^>]*?\sr\s*=\s*["'](\d+))?""")
_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_TEXT = re.compile(rb">([^<]{25,})")  # a shorter one is paid for with its cell
# An error other than #N/A, or a formula with no stored result. Both arrive as empty cells.
_FAULTY = re.compile(rb't="e"[^>]*>(?:<f[^<]*(?:</f>)?)?<v>#(?!N/A)|</f>(?:<v ?/>|</c>)')
_XLS_DIMENSIONS = re.compile(rb"\x00\x02\x0e\x00.{4}(.{4}).{2}(.{2})\x00\x00", re.DOTALL)


def check_memory(
    file: str, rows: int, columns: int, cells: int, characters: int = 0, *, wide: bool
) -> None:
    """Refuse a sheet, given its furthest row and column, its filled cells and its long text."""
    empty = _PER_PLACE * rows * columns + _PER_ROW * rows
    if empty + _PER_CELL[wide] * cells + _PER_CHARACTER * characters > LIMITS.workbook_bytes:
        stray = f"Look for a stray cell out at row {rows:,} or column {columns:,}, or save it"
        raise DataError(
            f"Reading {file} would take over 2 GB of memory, which is the limit for a workbook. "
            f"{stray if rows * columns > 10 * cells else 'Save it'} as CSV."
        )


def scan(path: Path, wide: bool) -> bool:
    """Refuse a workbook that is too large. Say whether any of its formulas is faulty."""
    if not zipfile.is_zipfile(path):  # the old format, whose sheets are all loaded at once
        check_memory(path.name, 0, 0, cells := path.stat().st_size // 10, wide=wide)
        found = _XLS_DIMENSIONS.findall(path.read_bytes())
        sheets = [struct.unpack("<IH", b"".join(each)) for each in found]
        sheets = [(rows, columns) for rows, columns in sheets if rows <= 2**16 and columns <= 2**8]
        widest = max((columns for _, columns in sheets), default=0)
        check_memory(path.name, sum(rows for rows, _ in sheets), widest, cells, wide=wide)
        return False
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_limit(path.name, size, LIMITS.unpacked_bytes, "bytes when unpacked")
        if "xl/workbook.xml" not in (names := archive.namelist()):
            raise DataError(f"{path.name} is no .xlsx workbook. Save it as one, or as CSV.")
        lengths: list[int] = []
        for name in (name for name in names if name.lower() == "xl/sharedstrings.xml"):
            check_memory(path.name, 0, 0, 0, archive.getinfo(name).file_size // 3, wide=wide)
            for block in _blocks(archive, name, b"si>"):
                lengths += map(len, re.split(rb"</(?:\w+:)?si>|<(?:\w+:)?si ?/>", block)[:-1])
        own = [name for name in names if name.startswith("xl/worksheets/")]
        return sum(_scan_sheet(archive, name, lengths, path.name, wide) for name in own) > 0


def _scan_sheet(
    archive: zipfile.ZipFile, name: str, lengths: list[int], file: str, wide: bool
) -> bool:
    rows = columns = cells = last_row = 0
    characters, faulty = sum(lengths) // 3, False  # the shared texts are held once, undecoded
    if archive.getinfo(name).file_size > 10**8:  # counting alone refuses a full sheet sooner
        for count in accumulate(map(_filled, _blocks(archive, name, b"row>"))):
            check_memory(file, 1, count, count, wide=wide)
    for block in _blocks(archive, name, b"row>"):
        filled, addresses = _filled(block), _ADDRESS.findall(block)
        if addresses:
            letters, numbers = map(set, zip(*addresses, strict=True))
            rows = max(rows, *(int(number[:12]) for number in numbers))
            columns = max(columns, *map(_column_number, letters))
        for number in _ROW.findall(block):
            last_row = int(number[:12]) if number else last_row + 1
        if filled > len(addresses):  # a cell without an address follows the one before it
            rows = max(rows, last_row)
            columns = max(columns, *(len(_CELL.findall(row)) for row in block.split(b"row>")))
        shared = [lengths[k] for k in map(int, _SHARED.findall(block)) if k < len(lengths)]
        characters += sum(n - 40 for n in shared if n > 40)
        if b"is>" in block or b"str" in block:  # text in the cells themselves
            characters += sum(map(len, _TEXT.findall(block)))
        cells += filled
        check_memory(file, rows, columns, cells, characters, wide=wide)
        faulty = faulty or bool(_FAULTY.search(block))
    return faulty


def _filled(block: bytes) -> int:
    return block.count(b"</c>") + block.count(b":c>")


def _blocks(archive: zipfile.ZipFile, name: str, end: bytes) -> Iterator[bytes]:
    """Yield a member's XML in pieces that split no element whose tags finish with `end`."""
    rest = b""
    with archive.open(name) as file:
        while more := file.read(2**22):
            check_limit(Path(str(archive.filename)).name, len(rest), 10**8, "bytes in one row")
            whole, mark, rest = (rest + more).rpartition(end)
            yield whole + mark
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[:8].upper()[::-1]))
