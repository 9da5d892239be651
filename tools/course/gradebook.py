"""Mark the submissions, and write the gradebook and the feedback."""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from sslib._checks import listing
from sslib._parallel import run_all
from sslib._report import one_line, safe_csv
from sslib.panel._files import Request, read_file
from tools.chapters import BuildError
from tools.course.archives import File, Unpacker
from tools.course.exports import export
from tools.course.marking import Marks, mark
from tools.course.placing import Place, place
from tools.course.roster import Roster, folder_name
from tools.course.source import points

Book = dict[str, dict[str, Any]]
Found = dict[tuple[str, str], list[File]]
_HANDED_OUT = {"checks.py", "data.csv", "practice.csv", "timestamp.txt"}
_ABSENT, _NOT_FOUND = "No submission.", "Not found, but may be among the unplaced files."


def grade(
    folder: Path | None,
    course: Path,
    *,
    assignment: str | None = None,
    timeout: float = 60,
    jobs: int = -1,
) -> pd.DataFrame:
    """Add a folder or an archive to `grades.csv` and `comments/`, and return the gradebook.

    With no folder, only bring the files for Canvas and Moodle up to date with the gradebook.
    """
    if not (course / "source").is_dir():
        raise BuildError("There is no course yet. Run: python run.py assignments")
    saved = course / "roster.json"
    roster = json.loads(saved.read_text("utf-8")) if saved.exists() else {}
    book = _earlier(course / "grades.csv")
    if folder is not None:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            found = _sort(folder, Path(scratch), course, roster, assignment, book)

            def one(key: tuple[str, str]) -> Marks:
                student, name = key
                data = course / "students" / student / name / "data.csv" if roster else None
                return mark(found[key][-1].path, course / "source" / name, data, timeout)

            outcomes = run_all(one, list(found), jobs=jobs, label="submissions")
        _enter(book, found, dict(zip(found, outcomes, strict=True)), course, roster, folder.name)
    elif not book:
        raise BuildError("Nothing has been graded yet. Name a folder or an archive.")
    _settle_absences(book)
    for key, row in book.items():  # a spreadsheet may have turned 007 into 7
        if not key.startswith("unplaced:") and (own := roster.get(key.partition("/")[2])):
            row |= {"id": own["id"], "name": own["name"]}
    fullest = sorted(book.values(), key=len, reverse=True)  # an unplaced file's row is short
    columns = list(dict.fromkeys(column for row in fullest for column in row))
    table = pd.DataFrame(book.values(), columns=columns).assign(key=list(book)).set_index("id")
    (course / "grades.new").write_text(safe_csv(table), "utf-8-sig")  # the mark is for Excel
    (course / "grades.new").replace(course / "grades.csv")
    if roster:
        export(book, roster, course)
    return table


def _sort(
    folder: Path, scratch: Path, course: Path, roster: Roster, given: str | None, book: Book
) -> Found:
    """Sort files by student and assignment, the newest notebook last. Enter the rest in `book`."""
    tasks = {
        path.name: {cell.id for cell in _cells(course, path.name) if cell.id.startswith("answer")}
        for path in sorted((course / "source").iterdir())
    }
    if given is not None and given not in tasks:
        raise BuildError(f"There is no assignment {given!r}. Choose from: {listing(tasks)}.")
    if not folder.exists():
        raise BuildError(f"There is no folder or archive {folder}.")
    files = [file for file in Unpacker(scratch)(folder) if file.name.name not in _HANDED_OUT]
    if not files:
        raise BuildError(f"{folder} holds no submissions.")
    if files[0].fault and files[0].path == folder:
        raise BuildError(f"{folder.name} cannot be graded: {files[0].fault}.")

    earlier = {
        k: row for k, row in book.items() if row.get("from", folder.name) in (folder.name, "")
    }
    for key, row in earlier.items():  # these are about to be judged again
        if key.startswith("unplaced:") and row.get("from"):
            del book[key]
    found: Found = {}
    strays = []
    for file in sorted(files, key=lambda f: (f.name.suffix.lower() == ".ipynb", f.time, f.name)):
        where = place(file, roster, tasks, given)
        if not where.student:
            where = _as_typed(file, where, earlier, roster)
        book.pop(f"unplaced:{file.name}", None)
        if where.fault:
            strays.append((file, where))
        else:
            found.setdefault(where[:2], []).append(file)
    for file, (student, name, fault) in strays:
        mine = [key for key in found if key[0] == student]
        if len(mine) == 1 and not name and not file.fault and file.name.suffix.lower() != ".ipynb":
            found[mine[0]].insert(0, file)  # a picture or a PDF beside the notebook
            continue
        key = f"unplaced:{file.name}"
        row = {"id": roster.get(student, {}).get("id", student), "assignment": name}
        row |= {"file": str(file.name), "from": folder.name, "note": f"Not graded: {fault}."}
        book[key] = earlier.get(key, {}) | row
    return found


def _as_typed(file: File, where: Place, earlier: Book, roster: Roster) -> Place:
    """Take the student from the id that the instructor typed into the file's row."""
    for key, row in earlier.items():
        if row.get("file") in (str(file.name), f"'{file.name}") and where.assignment:
            typed = key.startswith("unplaced:")
            student = folder_name(str(row.get("id", ""))) if typed else key.partition("/")[2]
            ours = typed or (row.get("from") and row["assignment"] == where.assignment)
            if ours and student in roster:
                return Place(student, where.assignment, file.fault)
    return where


def _enter(
    book: Book, found: Found, outcomes: dict[tuple[str, str], Marks], course: Path, roster: Roster,
    source: str,
) -> None:  # fmt: skip
    """Give every student a row for each assignment that was handed in, and write the feedback."""
    for name in sorted({name for _, name in found}):
        checked, written = (points(_cells(course, name), kind) for kind in ("test", "written"))
        worth = {"out_of": sum(checked.values()), "written_out_of": sum(written.values())}
        for student in roster or sorted({student for student, _ in found}):
            key, files = f"{name}/{student}", found.get((student, name), [])
            if not files and key in book:
                continue
            marks = outcomes.get((student, name), Marks(note=_ABSENT))
            if len(files) > 1:
                marks.note += f" Of {len(files)} files, the newest notebook was graded."
            total = sum(marks.earned.values())
            row: dict[str, Any] = {"id": student, "name": "", "assignment": name, "points": total}
            row |= worth
            row |= dict.fromkeys(written) | book.get(key, {}) | row
            row |= {"reference": marks.reference, "file": str(files[-1].name) if files else None}
            row |= {"from": source if files else None, "note": marks.note.strip()} | marks.earned
            book[key] = {column: x for column, x in row.items() if column != "test-setup"}
            if files:
                path = course / "comments" / student / f"{name}.txt"
                path.parent.mkdir(parents=True, exist_ok=True)
                head = f"{name}: {total:g} of {worth['out_of']:g} points from checks."
                path.write_text("\n".join([head, "", *map(one_line, marks.feedback), ""]), "utf-8")


def _settle_absences(book: Book) -> None:
    """Give no zero to a student who could own an unplaced file."""
    strays = [row for key, row in book.items() if key.startswith("unplaced:")]
    for key, row in book.items():
        if row.get("note") in (_ABSENT, _NOT_FOUND) and not row.get("points"):
            name, _, student = key.partition("/")
            doubt = any(
                (stray.get("assignment") or name) == name
                and (folder_name(str(stray.get("id", ""))) or student) == student
                for stray in strays
            )
            row |= {"points": None, "note": _NOT_FOUND} if doubt else {"points": 0, "note": _ABSENT}


def _cells(course: Path, name: str) -> list[nbformat.NotebookNode]:
    return nbformat.read(course / "source" / name / f"{name}.ipynb", 4).cells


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
        number = column not in ("id", "name", "from") and re.fullmatch(
            r"-?(0|[1-9]\d{0,8})(\.\d+)?", cell
        )
        return float(cell) if number else cell

    return {
        key: {column: typed(column, cell) for column, cell in row.items()}
        for key, row in frame.set_index("key").iterrows()
    }
