"""How much memory a workbook would take, found without loading it.

The reader holds a sheet as one block out to its furthest cell, and copies a shared text into each
cell that uses it. So a file of a few kilobytes can need many gigabytes.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

from sslib.errors import DataError
from sslib.panel._files import limits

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
    if empty + _PER_CELL[wide] * cells + _PER_CHARACTER * characters > limits.WORKBOOK_BYTES:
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
        limits.check(path.name, size, limits.UNPACKED_BYTES, "bytes when unpacked")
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
            limits.check(Path(str(archive.filename)).name, len(rest), 10**8, "bytes in one row")
            whole, mark, rest = (rest + more).rpartition(end)
            yield whole + mark
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**k for k, letter in enumerate(letters[:8].upper()[::-1]))
