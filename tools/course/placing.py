"""Whose each file is, and of which assignment. Where that is in doubt, it stays unplaced."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import NamedTuple

from tools.course.archives import File
from tools.course.roster import Roster, folder_name
from tools.course.submission import Contents, contents

_CANVAS = re.compile(r"(?P<name>[^_]*)_(?:late_)?(?P<user>\d+)_\d+_(?P<rest>.*)", re.IGNORECASE)
_MOODLE = re.compile(r"(?P<name>.*)_(?P<user>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)")
_NOBODY = "it names no one student"


class Place(NamedTuple):
    """A student's folder name and an assignment, as far as they are known, and what is amiss.

    `account` is the number that Canvas or Moodle gave the sender, if only their name placed them.
    """

    student: str = ""
    assignment: str = ""
    fault: str = ""
    account: str = ""


def place(
    file: File, roster: Roster, tasks: Mapping[str, Contents], given: str | None, shared: int = 0
) -> Place:
    """Place a file, given the blank assignments and perhaps which one this is.

    The first `shared` folders of its path hold everybody's work, and so name no student.
    """
    parts, held = (*file.name.parent.parts, file.name.stem), contents(file.path)
    inside = [name for name, blank in tasks.items() if blank.answers == held.answers]
    if held.assignment in inside:  # a copied assignment has the same cells
        inside = [held.assignment]
    name = given or _only(_named_in(parts, tasks)) or _only(inside)
    student, fault, account = _student(parts[shared:], roster, tasks, name)
    if not name:
        fault = fault or "it names no one assignment, so pass --assignment"
    elif inside and name not in inside:
        fault = fault or f"it is a notebook of {' or '.join(inside)}, not of {name}"
    return Place(student, name, file.fault or fault, account)


def _student(
    parts: tuple[str, ...], roster: Roster, tasks: Collection[str], task: str
) -> tuple[str, str, str]:
    """Return a student, or nobody and the reason; and the account that handed the file in."""
    for k, part in enumerate(parts):
        is_file = k == len(parts) - 1 or part.lower().endswith(".zip")  # Canvas makes no folders
        found = _MOODLE.fullmatch(part) or (_CANVAS.fullmatch(part) if is_file else None)
        if not found or (found.re is _CANVAS and folder_name(found["name"]) in [*tasks, *roster]):
            continue
        if not roster:
            return folder_name(f"{found['name']}_{found['user']}"), "", ""
        if found.re is _CANVAS and any(row.get("canvas") for row in roster.values()):
            student = _only([s for s, row in roster.items() if row.get("canvas") == found["user"]])
            return student, "" if student else "its Canvas id is not on the class list", ""
        # The system's own numbers are no ids of ours, so they must not be searched for one.
        namesakes = [s for s, row in roster.items() if _same_name(found["name"], row["name"])]
        alike = [s for s, row in roster.items() if _could_be(found["name"], row["name"])]
        rest = (found["rest"], *parts[k + 1 :])
        student = _only(namesakes) or _only(_ids_in(rest, namesakes or alike, tasks))
        fault = f"{len(namesakes)} students have that name" if namesakes else _NOBODY
        return student, "" if student else fault, found["user"]
    if roster:
        words, names = set(_words(" ".join(parts))), {s: _words(roster[s]["name"]) for s in roster}
        named = [s for s, name in names.items() if len(name) > 1 and words.issuperset(name)]
        student = _only(_ids_in(parts, roster, tasks))
        student = student if student in named or not named else ""  # one's id, another's name
    else:
        student = folder_name(parts[0].removesuffix(".zip")).replace(task, "").strip("_-.")
    return student, "" if student else _NOBODY, ""


def _ids_in(parts: Collection[str], ids: Collection[str], tasks: Collection[str]) -> list[str]:
    """List the ids in a path.

    A short number could count copies, weeks or years. So it is an id only as a whole name, or
    joined to an assignment's name by an underscore.
    """
    short = {each for each in ids if each.isdigit() and len(each) < 5}
    names = [folder_name(part.removesuffix(".zip")) for part in parts]
    names += [n.removeprefix(f"{t}_").removesuffix(f"_{t}") for n in names for t in tasks]
    return [*short.intersection(names), *_named_in(parts, set(ids) - short)]


def _words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)))


def _same_name(written: str, listed: str) -> bool:
    """Compare names without accents or punctuation, and with the family name first or last."""
    ours = _words(listed)
    return "".join(_words(written)) in {"".join(ours[k:] + ours[:k]) for k in range(len(ours))}


def _could_be(written: str, listed: str) -> bool:
    """Say whether two names have a word in common, or the class list gives none."""
    return not listed or any(
        word in "".join(_words(written)) for word in _words(listed) if word[1:]
    )


def _named_in(parts: Collection[str], names: Collection[str]) -> list[str]:
    """List the names that stand as a word, letting ann-lee beat ann."""
    text, hits = "/".join(map(folder_name, parts)), []
    for name in sorted(names, key=len, reverse=True):
        text, count = re.subn(rf"(?<![^\W_]){re.escape(folder_name(name))}(?![^\W_])", "/", text)
        hits += [name] * bool(count)
    return hits


def _only(names: list[str]) -> str:
    return names[0] if len(names) == 1 else ""
