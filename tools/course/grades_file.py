"""grades.csv, which the instructor may have open, or be typing into, while grading runs."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from sslib._utils.files import write
from sslib._utils.report import safe_csv
from sslib.panel._io import Request, read_file
from tools.chapters import BuildError

Book = dict[str, dict[str, Any]]
WAITING = "grades-waiting.json"  # changes that are not yet in grades.csv; None removes a row


def read_book(course: Path) -> Book:
    """Read the gradebook so far, with whatever the instructor has typed into it."""
    book = _typed(course / "grades.csv")
    for key, cells in _waiting(course).items():
        if cells is None:
            book.pop(key, None)
        else:
            book[key] = book.get(key, {}) | cells
    return book


def keep_changes(course: Path, before: Book, after: Book) -> None:
    """Store the cells that grading changed, so that `read_book` sees them from now on."""
    changes = _waiting(course) | dict.fromkeys(before.keys() - after.keys())
    for key, row in after.items():
        old = before.get(key, {})
        if cells := {name: x for name, x in row.items() if name not in old or old[name] != x}:
            changes[key] = (changes.get(key) or {}) | cells
    write(course / WAITING, json.dumps(changes, indent=1))


def write_book(course: Path, book: Book) -> pd.DataFrame:
    """Write grades.csv if it can be written, and return it."""
    fullest = sorted(book.values(), key=len, reverse=True)  # an unplaced file's row is short
    columns = list(dict.fromkeys(column for row in fullest for column in row))
    table = pd.DataFrame(book.values(), columns=columns).assign(key=list(book)).set_index("id")
    if write_unless_open(
        course / "grades.csv", "\ufeff" + safe_csv(table)
    ):  # the mark is for Excel
        (course / WAITING).unlink(missing_ok=True)
        if any((course / name).exists() for name in ("~$grades.csv", ".~lock.grades.csv#")):
            message = "grades.csv seems to be open. Close it without saving, to keep the new marks."
            warnings.warn(message, stacklevel=3)
    return table


def write_unless_open(path: Path, text: str) -> bool:
    """Write a file, or warn that a spreadsheet has locked it, as happens on Windows."""
    try:
        write(path, text)
    except PermissionError:
        warnings.warn(
            f"{path.name} is open in another program, or read-only. The marks are kept: close it, "
            "and run the command again without a folder or archive.",
            stacklevel=4,
        )
        return False
    return True


def _waiting(course: Path) -> dict[str, dict[str, Any] | None]:
    path = course / WAITING
    return json.loads(path.read_bytes()) if path.exists() else {}


def _typed(path: Path) -> Book:
    if not path.exists():
        return {}
    table = read_file(path, Request(["key"]))
    frame = table.frame[table.frame.ne("").any(axis=1)]
    if table.broken or "key" not in frame or frame["key"].duplicated().any():
        raise BuildError(
            f"Marks cannot be added to {path}: each row needs all its cells, and a key of its own. "
            "Mend it, or move it away."
        )

    def typed(column: str, cell: str) -> object:
        number = column not in ("id", "name", "from") and re.fullmatch(
            r"-?(0|[1-9]\d{0,8})(\.\d+)?", cell
        )
        return float(cell) if number else cell

    return {
        key: {column: typed(column, cell) for column, cell in row.items()}
        for key, row in frame.set_index("key").iterrows()
    }
