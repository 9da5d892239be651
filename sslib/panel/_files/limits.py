"""How large a file may be. book/reading.md lists these limits."""

from sslib.errors import DataError

FILE_BYTES = 20 * 10**9
UNPACKED_BYTES = 20 * 10**9
CELLS = 2 * 10**9
WORKBOOK_CELLS = 10**8  # the reader's own; each takes 32 bytes there, even if empty
FILES = 100_000


def check(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse a file beyond a limit."""
    if size > limit:
        raise DataError(
            f"{name} has more than {limit:,} {unit}, which is the limit. Split it, or save only "
            "the rows and columns that you need."
        )
