"""Move a finished build into the course folder, without touching the instructor's own work."""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sslib._utils.checks import listing
from sslib._utils.files import write
from tools.chapters import BuildError

RECORD = "built.json"  # the checksum of each file as we wrote it
DATABASE = "gradebook.db"  # nbgrader's, which a build copies and adds to
_OF_THE_CLASS = ("students/", "truth.csv", "roster.json")


def install(build: Path, course: Path, only: str | None = None) -> None:
    """Add, replace and remove our own unedited files: all of them or, if anything fails, none.

    With `only`, no file of another assignment is touched.
    """
    new = {p.relative_to(build).as_posix(): checksum(p) for p in build.rglob("*") if p.is_file()}
    new.pop(DATABASE, None)
    recorded = _recorded(course)
    if "roster.json" not in new:  # the earlier class list still applies
        new |= {name: old for name, old in recorded.items() if name.startswith(_OF_THE_CLASS)}
    others = {n: old for n, old in recorded.items() if only and _owner(n) not in (only, None)}
    ours = (new | recorded).keys() - others.keys()
    now = {name: checksum(course / name) for name in ours if (course / name).is_file()}
    edited = {name for name in now if now[name] not in (recorded.get(name), new.get(name))}
    wanted = [name for name in new if now.get(name) != new[name] and (build / name).is_file()]
    kept = {name for name in edited if new.get(name) in (None, recorded.get(name))}
    # A course from before there was a record cannot say which of its files were edited.
    unrecorded = not recorded and any(course.glob("source/*/practice.csv"))
    if unrecorded and only:
        raise BuildError("This course has no built.json yet. Build it once without --only.")
    if (clashes := sorted(edited - kept)) and not unrecorded:
        raise BuildError(
            f"Nothing was changed, because the build would overwrite your own work in {course}: "
            f"{listing(clashes, 5)}. Move that away, or build into another --course. To change an "
            "assignment for good, edit its script."
        )
    if kept:
        message = (
            f"Left as you edited them, but not copied to students: {listing(sorted(kept), 5)}."
        )
        warnings.warn(message, stacklevel=3)

    (build / RECORD).write_text(json.dumps(new | others, indent=1, sort_keys=True), "utf-8")
    changes: dict[str, Path | None] = {name: build / name for name in wanted if name not in kept}
    changes |= dict.fromkeys(now.keys() - new.keys() - kept)
    changes |= {name: build / name for name in (DATABASE, RECORD) if (build / name).exists()}
    backup = _apply(changes, course)
    if clashes:
        places = (course / f"replaced-{k}" for k in itertools.count(1))
        backup = backup.rename(next(place for place in places if not place.exists()))
        warnings.warn(
            f"This course did not record which files you had edited, so the {len(clashes)} that "
            f"were replaced are kept in {backup}.",
            stacklevel=3,
        )
    else:
        shutil.rmtree(backup)


def checksum(path: Path) -> str:
    """Identify a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _owner(name: str) -> str | None:
    """Return the assignment that one of our files belongs to, if any."""
    path = Path(name)
    return (
        path.stem
        if path.parent.name == "guides" and len(path.parts) == 2
        else path.parent.name or None
    )


def _recorded(course: Path) -> dict[str, str]:
    try:
        names = dict(json.loads((course / RECORD).read_bytes()))
    except FileNotFoundError:
        return {}
    except (TypeError, ValueError):
        raise BuildError(f"{course / RECORD} is damaged. Move it away, and build again.") from None
    return {n: x for n, x in names.items() if not Path(n).anchor and ".." not in Path(n).parts}


def _apply(changes: Mapping[str, Path | None], course: Path) -> Path:
    """Write or remove each file, and return a folder with the old ones. Undo all on a failure."""
    course.mkdir(parents=True, exist_ok=True)
    backup, begun = Path(tempfile.mkdtemp(prefix=".backup-", dir=course)), []
    try:
        for name, source in changes.items():
            if (target := course / name).exists():
                (backup / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(target, backup / name)
            begun.append(name)
            if source is None:
                _remove(target, course)
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                write(target, source.read_bytes())
    except BaseException:
        for name in begun:
            if not (backup / name).exists():
                _remove(course / name, course)
            elif not (course / name).exists() or checksum(course / name) != checksum(backup / name):
                (course / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(backup / name, os.path.realpath(course / name))
        shutil.rmtree(backup)
        raise
    return backup


def _remove(path: Path, course: Path) -> None:
    """Remove a file, and the folders that it leaves empty."""
    with suppress(FileNotFoundError, NotADirectoryError):
        path.unlink()
    with suppress(OSError):
        for folder in path.relative_to(course).parents[:-1]:
            (course / folder).rmdir()
