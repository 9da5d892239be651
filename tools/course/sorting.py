"""Sort what was handed in by student and assignment, and list the rest as unplaced."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tools.course.archives import File
from tools.course.grades_file import Book
from tools.course.placing import Place, place
from tools.course.roster import Roster, folder_name
from tools.course.submission import contents

Found = dict[tuple[str, str], list[File]]
Tasks = Mapping[str, frozenset[str]]
UNPLACED = "unplaced:"
_SAME_TIME = 60  # seconds; a download stamps its files with about one time


def sort_files(
    files: Iterable[File], tasks: Tasks, given: str | None, roster: Roster, course: Path, book: Book
) -> tuple[Found, dict[File, Place]]:
    """Return each student's files for each assignment, and the files that cannot be graded."""
    places = {file: place(file, roster, tasks, given) for file in files}
    accounts: dict[tuple[str, str], set[str]] = {}
    for where in places.values():
        accounts.setdefault(where[:2], set()).update([where.account] if where.account else [])
    found: Found = {}
    strays = {}
    for file, where in places.items():
        if where.student and len(accounts[where[:2]]) > 1:
            where = Place("", where.assignment, "two accounts have that name")
        if not where.student:
            where = _as_typed(file, where, book, roster)
        student, name = where[:2]
        if not where.fault and roster and not (course / "students" / student / name).is_dir():
            where = where._replace(fault="the student has no data, so build with the class list")
        if where.fault:
            strays[file] = where
        else:
            found.setdefault((student, name), []).append(file)
    for (student, name), own in list(found.items()):
        marked = book.get(f"{name}/{student}", {}).get("points")
        if marked and not any(contents(file.path).answers & tasks[name] for file in own):
            fault = "it is no notebook of this assignment, and the student has a mark already"
            strays |= dict.fromkeys(found.pop((student, name)), Place(student, name, fault))
    for file, (student, name, *_) in list(strays.items()):
        mine = [key for key in found if key[0] == student]
        if len(mine) == 1 and not name and not file.fault and file.name.suffix.lower() != ".ipynb":
            found[mine[0]].append(file)  # a picture or a PDF beside the notebook
            del strays[file]
    return found, strays


def to_grade(files: list[File], answers: frozenset[str]) -> list[File]:
    """Choose a student's newest real attempt, or several if their times cannot tell."""

    def kind(file: File) -> tuple[bool, bool, bool]:
        held = contents(file.path)
        return bool(held.answers & answers), held.attempted, file.name.suffix.lower() == ".ipynb"

    best = max(map(kind, files))
    real = sorted((f for f in files if kind(f) == best), key=lambda f: (f.time, f.name))
    return list({f.checksum: f for f in real if f.time >= real[-1].time - _SAME_TIME}.values())


def list_unplaced(
    book: Book, found: Found, strays: Mapping[File, Place], roster: Roster, source: str
) -> None:
    """Give each stray a row, and remove the rows of files that have now been placed."""
    known = {row.get("file") for key, row in book.items() if not key.startswith(UNPLACED)}
    rows = {key: row for key, row in book.items() if key.startswith(UNPLACED)}
    for key, row in rows.items():
        for (student, name), own in found.items():
            renamed = any(
                f.checksum == row.get("checksum") and str(f.name) not in known for f in own
            )
            mended = (typed_id(row), row.get("from")) == (student, source)
            awaited = not book.get(f"{name}/{student}", {"file": "no row yet"}).get("file")
            mended &= row.get("assignment") in (name, *[""] * awaited)
            if renamed or mended or any(_is_row_of(file, row) for file in own):
                book.pop(key, None)
    for file, (student, name, fault, _) in strays.items():
        key = next((key for key, row in rows.items() if _is_row_of(file, row)), "")
        if not key:  # next week's archive may use the same names for other files
            key = f"{UNPLACED}{file.name}"
            key += f" {file.checksum}" * (key in book)
        row = {"id": roster.get(student, {}).get("id", student), "assignment": name}
        row |= {"file": str(file.name), "from": source, "note": f"Not graded: {fault}."}
        book[key] = rows.get(key, {}) | row | {"checksum": file.checksum}


def typed_id(row: Mapping[str, Any]) -> str:
    """Return the student whose id stands in a row."""
    return folder_name(str(row.get("id") or ""))


def _is_row_of(file: File, row: Mapping[str, Any]) -> bool:
    named = row.get("file") in (str(file.name), f"'{file.name}")
    return named and row.get("checksum") in (file.checksum, "", None)  # older rows have none


def _as_typed(file: File, where: Place, book: Book, roster: Roster) -> Place:
    """Take the student from the id that the instructor typed into the file's row."""
    for key, row in book.items():
        if _is_row_of(file, row) and where.assignment:
            typed = key.startswith(UNPLACED)
            student = typed_id(row) if typed else key.partition("/")[2]
            ours = row.get("assignment") in (where.assignment, *[""] * typed)
            if ours and (student in roster or (student and not roster)):
                return Place(student, where.assignment, file.fault)
    return where
