"""What a student's notebook holds."""

import ast
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from tools.course.archives import LARGEST

IMPORTS = (ast.Import, ast.ImportFrom)
DEFINITIONS = (*IMPORTS, ast.FunctionDef, ast.ClassDef, ast.Assign)
UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class Contents(NamedTuple):
    """The assignment that a notebook says it is, its answer cells, and all that they say."""

    assignment: str = ""
    answers: frozenset[str] = frozenset()
    work: tuple[str, ...] = ()


def contents(path: Path | None) -> Contents:
    """Describe a notebook. Any other file has no answer cells."""
    with suppress(*UNREADABLE):
        notebook = _read(path)
        cells = _cells(notebook)
        return Contents(
            str(notebook.get("metadata", {}).get("sslib", {}).get("assignment", "")),
            frozenset(name for name, _, _ in cells if name.startswith("answer-")),
            tuple(
                text.strip() for name, _, text in cells if name.startswith(("answer", "written"))
            ),
        )
    return Contents()


def statements(code: str, kinds: tuple[type[ast.stmt], ...]) -> str:
    """Keep a cell's statements of some kinds. An assignment must be to plain names."""
    with suppress(SyntaxError, ValueError, RecursionError):
        kept = [
            node
            for node in ast.parse(re.sub(r"(?m)^[%!].*", "", code)).body
            if isinstance(node, kinds)
            and all(isinstance(x, ast.Name | ast.Tuple) for x in getattr(node, "targets", ()))
        ]
        return "\n".join(map(ast.unparse, kept))
    return ""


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
