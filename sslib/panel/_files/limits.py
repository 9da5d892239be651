"""How large a file may be. book/reading.md lists these limits."""

from sslib.errors import DataError

FILE_BYTES = 20 * 10**9
UNPACKED_BYTES = 20 * 10**9
CELLS = 2 * 10**9
WORKBOOK_BYTES = 16 * 10**8  # of memory for one sheet; with Python itself, under 2 GB
FILES = 100_000
ADVICE = "Split it, or save only the rows and columns that you need."


def check(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse a file beyond a limit."""
    if size > limit:
        raise DataError(f"{name} has more than {limit:,} {unit}, which is the limit. {ADVICE}")
