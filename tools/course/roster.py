"""The class list, and each student's own random numbers."""

import hmac
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sslib.errors import DataError, DataWarning
from sslib.panel._io import Request, read_file
from sslib.panel._io.columns import as_codes, drop_blanks, match_names
from sslib.panel._io.table import folded

Roster = dict[str, dict[str, str]]
# What Canvas's and Moodle's exports say of a student, and their imports want back.
_KEPT = {"sis user id": "sis", "sis login id": "login", "section": "section"}
_KEPT |= {"id number": "number", "email address": "email", "email": "email"}


def read_roster(path: Path, id_column: str = "id", encoding: str | None = None) -> pd.DataFrame:
    """Return each student's ``id``, ``name`` and any other ids, indexed by their folder's name."""
    # Moodle has no column "id", and its ID numbers are optional.
    for column in [id_column, *["id number", "email address"] * (id_column == "id"), id_column]:
        table = read_file(path, Request([column], encoding=encoding, one_column=True))
        drop_blanks(table)
        cells = [table.frame[c] for c in table.frame if folded(c) == folded(column)]
        if cells and (
            column != "id number" or as_codes(cells[0]).fillna("").str.strip().ne("").all()
        ):
            break
    match_names(table, [id_column := column])
    for message in table.warnings:
        warnings.warn(message, DataWarning, stacklevel=2)
    for row, fault in table.broken.items():
        raise DataError(f"In row {row} of {path.name} there are {fault}.")
    frame, titles = table.frame, {folded(c): c for c in table.frame}
    text = {title: as_codes(frame[c]).fillna("") for title, c in titles.items()}
    if canvas := {"id", "section"} <= set(text) and ("student" in text or "lastname" in text):
        # Under the header stand the posting policies and "Points Possible", and last a dummy.
        first = text["student" if "student" in text else "lastname"]
        extra = (text["id"] == "") & first.isin(["", "Points Possible"])
        whole = first + ", " + text["firstname"] if "firstname" in text else first
        frame = frame[~(extra | whole.isin(["Student, Test", "Test Student"]))]
    ids = as_codes(frame[id_column])
    if ids.isna().any() or ids.empty:
        place = f" in row {ids.isna().idxmax()}" if len(ids) else ""
        raise DataError(f"{path.name} has no {id_column}{place}.")
    folders = ids.map(folder_name)
    if len(twins := folders[folders.duplicated(keep=False)]):
        rows = twins.index[twins == twins.iloc[0]]
        raise DataError(f"In {path.name}, rows {rows[0]} and {rows[1]} have the same {id_column}.")
    named = [title for title in text if re.fullmatch(r"(?!user)[^:(]*name[^:(]*", title)]
    named = ["student"] if "student" in text and (canvas or not named) else named
    parts = [text[title] for title in named if titles[title] != id_column]
    names = pd.concat(parts, axis=1).agg(" ".join, axis=1).str.strip() if parts else ""
    kept = {name: text[title] for title, name in _KEPT.items() if title in text}
    kept |= {"canvas": text["id"]} if canvas else {}
    students = pd.DataFrame({"id": ids, "name": names, **kept}, frame.index)
    return students.set_axis(pd.Index(folders, name="folder"))


def folder_name(student: str) -> str:
    """Make an id safe as a folder's name, on systems that ignore letter case too."""
    return re.sub(r"[^\w@.-]|^\.|\.$", "_", student.casefold())[:100]


def generator(secret: str, student: str, assignment: str) -> np.random.Generator:
    """Seed a student's data, in a way that nobody without the secret can repeat or undo."""
    digest = hmac.digest(secret.encode(), f"{assignment}\n{student}".encode(), "sha256")
    return np.random.default_rng(int.from_bytes(digest))
