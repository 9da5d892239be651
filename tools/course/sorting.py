"""Sort what was handed in by student and assignment, and list the rest as unplaced."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tools.course.archives import File
from tools.course.grades_file import Book
from tools.course.placing import Place, place
from tools.course.roster import Roster, folder_name
from tools.course.submission import Contents, contents

Found = dict[tuple[str, str], list[File]]
Tasks = Mapping[str, Contents]  # as they were handed out
UNPLACED = "unplaced:"
_SAME_TIME = 60  # seconds; a download stamps its files with about one time


def sort_files(
    files: list[File], tasks: Tasks, given: str | None, roster: Roster, course: Path, book: Book
) -> tuple[Found, dict[File, Place]]:
    """Return each student's files for each assignment, and the files that cannot be graded."""
    shared = 0 if roster else _shared_folders(files, tasks)
    places = {file: place(file, roster, tasks, given, shared) for file in files}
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
    attempts = [k for k, own in found.items() if any(all(_rank(f, tasks[k[1]])) for f in own)]
    for student, name in [key for key in found if key not in attempts]:
        blank = any(_rank(file, tasks[name])[0] for file in found[student, name])
        if blank and (other := next((key for key in attempts if key[0] == student), None)):
            # It came along with the student's folder, so it only counts as one more file.
            found[other] += [file._replace(path=None) for file in found.pop((student, name))]
        elif book.get(f"{name}/{student}", {}).get("points"):
            fault = "it is no attempt at this assignment, and the student has a mark already"
            strays |= dict.fromkeys(found.pop((student, name)), Place(student, name, fault))
    for file, (student, name, *_) in list(strays.items()):
        mine = [key for key in found if key[0] == student]
        if len(mine) == 1 and not name and not file.fault and file.name.suffix.lower() != ".ipynb":
            found[mine[0]].append(file)  # a picture or a PDF beside the notebook
            del strays[file]
    return found, strays


def to_grade(files: list[File], blank: Contents) -> list[File]:
    """Choose a student's newest real attempt, or several if their times cannot tell."""
    ranks = {file: (*_rank(file, blank), file.name.suffix.lower() == ".ipynb") for file in files}
    real = sorted(
        (f for f in files if ranks[f] == max(ranks.values())), key=lambda f: (f.time, f.name)
    )
    return list({f.checksum: f for f in real if f.time >= real[-1].time - _SAME_TIME}.values())


def stamp(file: File) -> str:
    """Give a file's checksum and time, for the gradebook's column `checksum`."""
    return f"{file.checksum} {file.time:.0f}"


def is_superseded(file: File, row: Mapping[str, Any]) -> bool:
    """Say whether a row's mark is for another file, which is newer."""
    checksum, _, time = str(row.get("checksum") or "").partition(" ")
    return checksum != file.checksum and time.isdigit() and int(time) > file.time + _SAME_TIME


def _rank(file: File, blank: Contents) -> tuple[bool, bool]:
    """Say whether a file is a notebook of an assignment, and differs from the blank one."""
    held = contents(file.path)
    return bool(held.answers & blank.answers), held.work != blank.work


def _shared_folders(files: list[File], tasks: Tasks) -> int:
    """Count the folders around a whole class's own folders, as when their parent was zipped."""
    paths = [file.name.parent.parts for file in files if file.name.suffix == ".ipynb"]
    for depth, names in enumerate(zip(*paths, strict=False)):
        if len(set(names)) > 1:
            return 0 if set(names) & set(tasks) else depth
    return 0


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
            mended &= row.get("assignment") == name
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
    checksum = str(row.get("checksum") or "").partition(" ")[0]
    return named and checksum in (file.checksum, "")  # older rows have none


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
