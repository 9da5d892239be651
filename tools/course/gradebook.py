"""Find the submissions in a folder, mark them, and write the gradebook and the feedback."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from sslib._parallel import run_all
from sslib._report import one_line, safe_csv
from sslib.panel._files import Request, read_file
from tools.chapters import BuildError
from tools.course.marking import Marks, mark
from tools.course.roster import folder_name
from tools.course.source import points

_HANDED_OUT = {"checks.py", "data.csv", "practice.csv"}


def grade(folder: Path, course: Path, *, timeout: float = 60, jobs: int = -1) -> pd.DataFrame:
    """Add to `grades.csv` and `comments/` in the course, and return the gradebook."""
    if not (course / "source").is_dir():
        raise BuildError("There is no course yet. Run: python run.py assignments")
    if not folder.is_dir():
        raise BuildError(f"There is no folder {folder}.")
    saved = course / "roster.json"
    roster = json.loads(saved.read_text("utf-8")) if saved.exists() else {}
    names = sorted(path.name for path in (course / "source").iterdir())
    book = _earlier(course / "grades.csv")
    found, strays = _find(folder, roster, names)
    if not found and not strays:
        raise BuildError(f"{folder} holds no submissions.")

    def one(key: tuple[str, str]) -> Marks:
        student, name = key
        data = course / "students" / student / name / "data.csv" if roster else None
        marks = mark(found[key][-1], course / "source" / name, data, timeout)
        if len(found[key]) > 1:
            marks.note += f" Of {len(found[key])} files, the newest was graded."
        return marks

    outcomes = dict(
        zip(
            found,
            run_all(one, list(found), jobs=jobs, label="submissions"),
            strict=True,
        )
    )
    for name in sorted({name for _, name in found}):
        cells = nbformat.read(course / "source" / name / f"{name}.ipynb", 4).cells
        checked, written = (points(cells, kind) for kind in ("test", "written"))
        worth = {"out_of": sum(checked.values()), "written_out_of": sum(written.values())}
        for student in roster or sorted({student for student, _ in found}):
            key, file = f"{name}/{student}", found.get((student, name), [None])[-1]
            if file is None and key in book:
                continue
            marks = outcomes.get((student, name), Marks(note="No submission."))
            total = sum(marks.earned.values())
            row = {"id": student, "name": "", "assignment": name, "points": total} | worth
            row |= dict.fromkeys(written) | book.get(key, {}) | row
            row |= {"file": file and file.relative_to(folder).as_posix()}
            row |= {"note": marks.note.strip()} | marks.earned
            book[key] = {column: x for column, x in row.items() if column != "test-setup"}
            if file:
                path = course / "comments" / student / f"{name}.txt"
                path.parent.mkdir(parents=True, exist_ok=True)
                head = f"{name}: {total:g} of {worth['out_of']:g} points from checks."
                path.write_text("\n".join([head, "", *map(one_line, marks.feedback), ""]), "utf-8")
    for key, row in book.items():  # a spreadsheet may have turned 007 into 7
        row |= roster.get(key.partition("/")[2], {})
    why = "Not graded: its path names no one student and assignment."
    for stray in (path.relative_to(folder).as_posix() for path in strays):
        book.setdefault(f"unplaced:{stray}", {"id": "", "file": stray, "note": why})
    table = pd.DataFrame(book.values()).assign(key=list(book)).set_index("id")
    (course / "grades.new").write_text(safe_csv(table), "utf-8-sig")  # the mark is for Excel
    (course / "grades.new").replace(course / "grades.csv")
    return table


def _earlier(path: Path) -> dict[str, dict[str, Any]]:
    """Read the gradebook so far, with whatever the instructor has typed into it."""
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
        number = column not in ("id", "name") and re.fullmatch(r"-?(0|[1-9]\d{0,8})(\.\d+)?", cell)
        return float(cell) if number else cell

    return {
        key: {column: typed(column, cell) for column, cell in row.items()}
        for key, row in frame.set_index("key").iterrows()
    }


def _find(
    folder: Path, roster: Collection[str], names: list[str]
) -> tuple[dict[tuple[str, str], list[Path]], list[Path]]:
    """Sort files by the student and assignment in their paths, with the newest notebook last."""
    found: dict[tuple[str, str], list[Path]] = {}
    strays = []
    files = [path for path in folder.rglob("*") if path.is_file()]
    for path in sorted(files, key=lambda p: (p.suffix.lower() == ".ipynb", p.stat().st_mtime, p)):
        parts = path.relative_to(folder).with_suffix("").parts
        if (
            path.name in _HANDED_OUT
            or path.name == "timestamp.txt"
            or any(p.startswith((".", "__")) for p in parts)
        ):
            continue
        text = "/".join(map(folder_name, parts))
        name = _named_in(text, names)
        if roster:
            student = (
                folder_name(parts[0])
                if folder_name(parts[0]) in roster
                else _named_in(text, roster)
            )
        else:
            student = folder_name(parts[0]).replace(name or "", "").strip("_-.")
        if student and name:
            found.setdefault((student, name), []).append(path)
        else:
            strays.append(path)
    return found, strays


def _named_in(text: str, names: Collection[str]) -> str | None:
    """Return the one name that stands as a word, letting ann-lee beat ann."""
    hits = [n for n in names if re.search(rf"(?<![^\W_]){re.escape(n.casefold())}(?![^\W_])", text)]
    hits = [n for n in hits if not any(n != other and n in other for other in hits)]
    return hits[0] if len(hits) == 1 else None
