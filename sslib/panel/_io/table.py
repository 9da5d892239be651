"""A file's table, what was asked of it, and how large it may be."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from sslib._utils.checks import check_choice, listing
from sslib.errors import DataError


@dataclass
class Limits:
    """How large a file may be. book/reading.md lists these limits."""

    file_bytes: int = 20 * 10**9
    unpacked_bytes: int = 20 * 10**9
    cells: int = 2 * 10**9
    workbook_bytes: int = 16 * 10**8  # of memory for one sheet; with Python itself, under 2 GB
    files: int = 100_000


LIMITS = Limits()
TOO_LARGE = "Split it, or save only the rows and columns that you need."


def check_limit(name: str, size: int, limit: int, unit: str) -> None:
    """Refuse a file beyond a limit."""
    if size > limit:
        raise DataError(f"{name} has more than {limit:,} {unit}, which is the limit. {TOO_LARGE}")


HEADER_ROWS = 200  # how far down the header may be


@dataclass(frozen=True)
class Request:
    """The columns that the table must have, and the user's choices about the file."""

    columns: Sequence[str]
    numeric: Sequence[str] = ()
    table: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    value_labels: bool = True
    one_column: bool = False
    wide: bool = False


@dataclass
class Table:
    """Cells under their column names, with rows numbered as the user's own program shows them.

    Unless it is `typed`, text may stand for numbers. `broken` rows had the wrong number of cells.
    `stata_units` says which columns count Stata's weeks or half-years, `from_1904` where a
    workbook's days begin, and `partitions` which columns came as text from folders' names.
    """

    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    typed: bool = True
    delimiter: str | None = None
    broken: dict[int | str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    stata_units: dict[str, str] = field(default_factory=dict)
    from_1904: bool = False
    partitions: list[str] = field(default_factory=list)


def tidy(text: object) -> str:
    """Even out accents, odd spaces and padding, which differ between copies of one name."""
    plain = unicodedata.normalize("NFC", str(text)).replace("\xa0", " ").replace("\u202f", " ")
    return plain.strip().strip("\0\ufeff\u200b").strip()


def folded(name: object) -> str:
    """Return a name as it is compared."""
    return " ".join(tidy(name).casefold().split())


def matches(names: Iterable[object], wanted: Sequence[str]) -> int:
    """Count the wanted names that are present."""
    return len({folded(name) for name in wanted} & {folded(name) for name in names})


def header_score(row: Sequence[object], wanted: Sequence[str]) -> tuple[int, int]:
    """Rank a row as the header. Failing the wanted names, the fullest row makes the best error."""
    found = matches(row, wanted)
    return found, 0 if found else sum(bool(tidy(cell)) for cell in row)


def column_names(header: Sequence[object], file: str) -> list[str]:
    """Name the columns, refusing two of one name."""
    names = [
        tidy(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        or f"column {number}"
        for number, cell in enumerate(header, start=1)
    ]
    index = pd.Index(names)
    if index.has_duplicates:
        repeated = sorted(set(index[index.duplicated()]))
        raise DataError(f"{file} has several columns named {listing(repeated)}.")
    return names


def choose(tables: Mapping[str, Iterable[object]], request: Request, file: str, kind: str) -> str:
    """Pick the sheet or object that was asked for, or the only one with the wanted columns."""
    if request.table is not None:
        check_choice(kind, request.table, tables)
        return request.table
    if not tables:
        raise DataError(f"{file} holds no {kind} with data.")
    scores = {name: matches(names, request.columns) for name, names in tables.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]] == len(request.columns):
        raise DataError(
            f"In {file}, more than one {kind} has those columns: {listing(best)}. Pick one, as "
            f"with table={best[0]!r}."
        )
    return best[0]
