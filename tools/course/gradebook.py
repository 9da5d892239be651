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
from tools.chapters import BuildError
from tools.course.marking import Marks, mark
from tools.course.roster import folder_name
from tools.course.source import points

_HANDED_OUT = {"checks.py", "data.csv", "practice.csv"}


def grade(folder: Path, course: Path, *, timeout: float = 60, jobs: int = -1) -> pd.DataFrame:
    """Write `grades.csv` and `comments/` into the course, and return the gradebook."""
    if not (course / "source").is_dir():
        raise BuildError("There is no course yet. Run: python run.py assignments")
    if not folder.is_dir():
        raise BuildError(f"There is no folder {folder}.")
    saved = course / "roster.json"
    roster = json.loads(saved.read_text("utf-8")) if saved.exists() else {}
    names = sorted(path.name for path in (course / "source").iterdir())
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
    rows: list[dict[str, Any]] = []
    for name in sorted({name for _, name in found}):
        cells = nbformat.read(course / "source" / name / f"{name}.ipynb", 4).cells
        checked, written = (sum(points(cells, kind).values()) for kind in ("test", "written"))
        for student in roster or sorted({student for student, _ in found}):
            marks = outcomes.get((student, name), Marks(note="No submission."))
            total, file = sum(marks.earned.values()), found.get((student, name), [None])[-1]
            rows.append(
                roster.get(student, {"id": student, "name": ""})
                | {
                    "assignment": name,
                    "points": total,
                    "out_of": checked,
                    "written_out_of": written,
                }
                | {"file": file and file.relative_to(folder).as_posix(), "note": marks.note.strip()}
                | {test: earned for test, earned in marks.earned.items() if test != "test-setup"}
            )
            if file:
                path = course / "comments" / student / f"{name}.txt"
                path.parent.mkdir(parents=True, exist_ok=True)
                head = f"{name}: {total:g} of {checked:g} points from checks."
                path.write_text("\n".join([head, "", *map(one_line, marks.feedback), ""]), "utf-8")
    why = "Not graded: its path names no one student and assignment."
    rows += [
        {"id": "", "file": path.relative_to(folder).as_posix(), "note": why} for path in strays
    ]
    table = pd.DataFrame(rows).set_index("id")
    (course / "grades.csv").write_text(safe_csv(table), "utf-8-sig")  # the mark is for Excel
    return table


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
