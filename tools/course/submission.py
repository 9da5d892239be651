"""What a student's notebook holds."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tools.course.archives import LARGEST

UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class Contents(NamedTuple):
    """The assignment that a notebook says it is, its answer cells, and whether any is filled in."""

    assignment: str = ""
    answers: frozenset[str] = frozenset()
    attempted: bool = False


def contents(path: Path | None) -> Contents:
    """Describe a notebook. Any other file has no answer cells."""
    with suppress(*UNREADABLE):
        notebook = _read(path)
        cells = {name: code for name, _, code in _cells(notebook) if name.startswith("answer-")}
        return Contents(
            str(notebook.get("metadata", {}).get("sslib", {}).get("assignment", "")),
            frozenset(cells),
            any("raise NotImplementedError" not in code for code in cells.values()),
        )
    return Contents()


def students_cells(
    path: Path | None, names: list[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return the answers by name, and added code by the name of the cell before it."""
    answers, last = {}, names[0]
    added: dict[str, list[str]] = {}
    for name, kind, code in _cells(_read(path)):
        # A copied answer cell keeps its name. The copy counts as added.
        if name in names and name not in answers:
            answers[last := name] = code
        elif kind == "code" and code.strip() and not name.startswith("test-"):
            added.setdefault(last, []).append(code)
    if not any(name.startswith("answer") for name in answers):
        raise ValueError("no answer cells")
    return answers, added


def _read(path: Path | None) -> dict[str, Any]:
    if path is None or path.stat().st_size > LARGEST:
        raise ValueError("no notebook")
    return json.loads(path.read_bytes())


def _cells(notebook: dict[str, Any]) -> list[tuple[str, str, str]]:
    """List each cell's name, type and text."""
    return [
        (
            str(cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id")),
            cell["cell_type"],
            "".join(cell["source"]),
        )
        for cell in notebook["cells"]
    ]
