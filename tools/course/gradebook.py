"""Mark the submissions, and write the gradebook and the feedback."""

import copy
import json
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from sslib._utils.checks import listing
from sslib._utils.parallel import run_all
from sslib._utils.report import one_line
from tools.chapters import BuildError
from tools.course.archives import File, Unpacker, printable
from tools.course.exports import export
from tools.course.grades_file import Book, keep_changes, read_book, write_book, write_unless_open
from tools.course.marking import NO_NOTEBOOK, Marks, mark
from tools.course.roster import Roster
from tools.course.sorting import (
    UNPLACED,
    Tasks,
    is_superseded,
    list_unplaced,
    sort_files,
    stamp,
    to_grade,
    typed_id,
)
from tools.course.source import points
from tools.course.submission import UNREADABLE, contents

Graded = dict[tuple[str, str], tuple[File, Marks]]
_HANDED_OUT = {"checks.py", "data.csv", "practice.csv", "timestamp.txt"}
_ABSENT, _NOT_FOUND = "No submission.", "Not found, but may be among the unplaced files."
_OUR_FEEDBACK = re.compile(
    rf".*: \S+ of \S+ points from checks\.$|test-.*: \S+ of |The cell \S+ failed\. "
    rf"|A cell that you added |{re.escape(NO_NOTEBOOK)}$"
)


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
    if folder is not None:
        _add(folder, course, roster, assignment, timeout, jobs)
    book = read_book(course)  # only now, since the instructor may have saved it meanwhile
    if not book:
        raise BuildError("Nothing has been graded yet. Name a folder or an archive.")
    _settle_absences(book)
    for key, row in book.items():  # a spreadsheet may have turned 007 into 7
        if not key.startswith(UNPLACED) and (own := roster.get(key.partition("/")[2])):
            row |= {"id": own["id"], "name": own["name"]}
    table = write_book(course, book)
    if roster:
        export(book, roster, course)
    return table


def _add(
    folder: Path, course: Path, roster: Roster, given: str | None, timeout: float, jobs: int
) -> None:
    """Mark what a folder or an archive holds, store the changes, and write the feedback."""
    tasks, before = _tasks(course), read_book(course)
    if given is not None and given not in tasks:
        raise BuildError(f"There is no assignment {given!r}. Choose from: {listing(tasks)}.")
    if not folder.exists():
        raise BuildError(f"There is no folder or archive {folder}.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        files = [f for f in Unpacker(Path(scratch))(folder) if f.name.name not in _HANDED_OUT]
        if not files:
            raise BuildError(f"{folder} holds no submissions.")
        if files[0].fault and files[0].path == folder:
            raise BuildError(f"{folder.name} cannot be graded: {files[0].fault}.")
        found, strays = sort_files(files, tasks, given, roster, course, before)
        truths = _truths(course)

        def one(key: tuple[str, str]) -> tuple[File, Marks]:
            student, name = key
            data = course / "students" / student / name / "data.csv" if roster else None
            truth = truths.get((roster[student]["id"], name)) if roster else None
            tried = [
                (file, mark(file.path, course / "source" / name, data, timeout, truth))
                for file in to_grade(found[key], tasks[name])
            ]
            file, marks = max(tried, key=lambda pair: sum(pair[1].earned.values()))
            if len(found[key]) > 1:
                which = f"best of {len(tried)} notebooks" if len(tried) > 1 else "newest notebook"
                marks.note += f" Of {len(found[key])} files, the {which} was graded."
            return file, marks

        outcomes = run_all(one, list(found), jobs=jobs, label="submissions")
    book, graded = copy.deepcopy(before), dict(zip(found, outcomes, strict=True))
    source = printable(folder.name)
    list_unplaced(book, found, strays, roster, source)
    for (student, name), (file, _) in list(graded.items()):
        if is_superseded(file, row := book.get(f"{name}/{student}", {})):
            remark = f" The older {file.name} does not count."
            row["note"] = (str(row.get("note")).replace(remark, "") + remark).strip()
            del graded[student, name]
    _enter(book, graded, course, roster, source)
    keep_changes(course, before, book)
    for (student, name), (_, marks) in graded.items():
        row = book[f"{name}/{student}"]
        head = f"{name}: {row['points']:g} of {row['out_of']:g} points from checks."
        _comment(course / "comments" / student / f"{name}.txt", [head, "", *marks.feedback])


def _truths(course: Path) -> dict[Any, pd.Series]:
    """Read the true values by id and assignment. Grading can do without them."""
    with suppress(*UNREADABLE):
        rows = pd.read_csv(course / "truth.csv", dtype=str, keep_default_na=False)
        values = pd.to_numeric(rows.set_index("parameter")["value"], errors="coerce")
        students = [rows["id"].str.removeprefix("'").to_numpy(), rows["assignment"].to_numpy()]
        return {key: own.dropna() for key, own in values.groupby(students)}
    return {}


def _tasks(course: Path) -> Tasks:
    """Describe our assignments as they were handed out. `source` may hold other things too."""
    folders = [path for path in (course / "source").iterdir() if (path / "checks.py").exists()]
    tasks = {}
    for path in sorted(folders):
        notebook = Path(path.name, f"{path.name}.ipynb")
        if (solved := contents(course / "source" / notebook)).answers:
            tasks[path.name] = solved._replace(work=contents(course / "release" / notebook).work)
    return tasks


def _enter(book: Book, graded: Graded, course: Path, roster: Roster, source: str) -> None:
    """Give every student a row for each assignment that was handed in."""
    for name in sorted({name for _, name in graded}):
        cells = nbformat.read(course / "source" / name / f"{name}.ipynb", 4).cells
        checked, written = points(cells, "test"), points(cells, "written")
        worth = {"out_of": sum(checked.values()), "written_out_of": sum(written.values())}
        for student in roster or sorted({student for student, _ in graded}):
            key = f"{name}/{student}"
            file, marks = graded.get((student, name), (None, Marks(note=_ABSENT)))
            if file is None and key in book:
                continue
            row: dict[str, Any] = {"id": student, "name": "", "assignment": name}
            row |= {"points": sum(marks.earned.values())} | worth
            row |= dict.fromkeys(written) | book.get(key, {}) | row
            row |= {"reference": marks.reference, "file": file and str(file.name)}
            row |= {"from": file and source, "note": marks.note.strip()} | marks.earned
            row |= {"checksum": file and stamp(file)}
            book[key] = {column: x for column, x in row.items() if column != "test-setup"}


def _comment(path: Path, lines: list[str]) -> None:
    """Write a student's feedback, followed by any lines that the instructor had added to it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    old = path.read_text("utf-8-sig", "replace").splitlines() if path.exists() else []
    theirs = [line for line in old if line.strip() and not _OUR_FEEDBACK.match(line)]
    write_unless_open(path, "\n".join([*map(one_line, lines), *theirs, ""]))


def _settle_absences(book: Book) -> None:
    """Give no zero to a student who could own an unplaced file."""
    strays = [row for key, row in book.items() if key.startswith(UNPLACED)]
    for key, row in book.items():
        if row.get("note") in (_ABSENT, _NOT_FOUND) and not row.get("points"):
            name, _, student = key.partition("/")
            doubt = any(
                (stray.get("assignment") or name) == name
                and (typed_id(stray) or student) == student
                for stray in strays
            )
            row |= {"points": None, "note": _NOT_FOUND} if doubt else {"points": 0, "note": _ABSENT}
