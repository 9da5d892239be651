"""Whose each file is, and of which assignment. Where that is in doubt, it stays unplaced."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from tools.course.archives import File
from tools.course.marking import answers_in
from tools.course.roster import Roster, folder_name

_CANVAS = re.compile(r"(?P<name>[^_]*)_(?:late_)?(?P<user>\d+)_\d+_(?P<rest>.*)", re.IGNORECASE)
_MOODLE = re.compile(r"(?P<name>.*)_(?P<user>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")


class Place(NamedTuple):
    """A student's folder name and an assignment, as far as they are known, and what is amiss."""

    student: str = ""
    assignment: str = ""
    fault: str = ""


def place(file: File, roster: Roster, tasks: Mapping[str, set[str]], given: str | None) -> Place:
    """Place a file, given each assignment's answer cells, and perhaps which one this is."""
    parts = (*file.name.parent.parts, file.name.stem)
    held = answers_in(file.path)
    inside = next((name for name, cells in tasks.items() if cells == held), "")
    name = given or _named_in(parts, tasks) or inside
    student, fault = _student(parts, roster, tasks, name)
    if not name:
        fault = fault or "it names no one assignment, so pass --assignment"
    elif inside and inside != name:
        fault = fault or f"it is a notebook of {inside}, not of {name}"
    return Place(student, name, file.fault or fault)


def _student(
    parts: tuple[str, ...], roster: Roster, tasks: Collection[str], task: str
) -> tuple[str, str]:
    """Return a student, or nobody and the reason."""
    nobody = "it names no one student"
    for k, part in enumerate(parts):
        found = _MOODLE.fullmatch(part) or _CANVAS.fullmatch(part)
        if not found or (found.re is _CANVAS and folder_name(found["name"]) in [*tasks, *roster]):
            continue
        if not roster:
            return folder_name(f"{found['name']}_{found['user']}"), ""
        user = found["user"] if found.re is _CANVAS else None
        if known := [s for s, row in roster.items() if user and row.get("canvas") == user]:
            return known[0], ""
        # The system's own numbers are no ids of ours, so they must not be searched for one.
        namesakes = [s for s, row in roster.items() if _same_name(found["name"], row["name"])]
        if len(namesakes) == 1:
            return namesakes[0], ""
        student = _named_in((found["rest"], *parts[k + 1 :]), namesakes or roster)
        several = f"{len(namesakes)} students have that name" if namesakes else nobody
        return student, "" if student else several
    if not roster:
        student = folder_name(parts[0].removesuffix(".zip"))
        student = student.replace(task, "").strip("_-.")
    else:
        first = folder_name(parts[0])
        student = first if first in roster else _named_in(parts, roster)
    return student, "" if student else nobody


def _same_name(written: str, listed: str) -> bool:
    """Compare names without accents or punctuation, and with the family name first or last."""

    def words(name: str) -> list[str]:
        plain = unicodedata.normalize("NFKD", name.casefold())
        return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))

    ours = words(listed)
    return "".join(words(written)) in {"".join(ours[k:] + ours[:k]) for k in range(len(ours))}


def _named_in(parts: Collection[str], names: Collection[str]) -> str:
    """Return the one name that stands as a word, letting ann-lee beat ann."""
    text, hits = "/".join(map(folder_name, parts)), []
    for name in sorted(names, key=len, reverse=True):
        text, count = re.subn(rf"(?<![^\W_]){re.escape(name.casefold())}(?![^\W_])", "/", text)
        hits += [name] * bool(count)
    return hits[0] if len(hits) == 1 else ""
