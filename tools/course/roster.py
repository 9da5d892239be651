"""The class list, and each student's own random numbers."""

import hmac
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sslib.errors import DataError, DataWarning
from sslib.panel import _columns
from sslib.panel._files import Request, read_file
from sslib.panel._files.table import folded


def read_roster(path: Path, id_column: str = "id", encoding: str | None = None) -> pd.DataFrame:
    """Return each student's ``id`` and ``name``, indexed by the name of their folder."""
    table = read_file(path, Request([id_column], encoding=encoding, one_column=True))
    _columns.match_names(table, [id_column])
    _columns.drop_blanks(table)
    for doubt in table.doubts:
        warnings.warn(doubt, DataWarning, stacklevel=2)
    for row, fault in table.broken.items():
        raise DataError(f"In row {row} of {path.name} there are {fault}.")
    frame = table.frame
    ids = _columns.as_codes(frame[id_column])
    if ids.isna().any() or ids.empty:
        place = f" in row {ids.isna().idxmax()}" if len(ids) else ""
        raise DataError(f"{path.name} has no {id_column}{place}.")
    folders = ids.map(folder_name)
    if len(twins := folders[folders.duplicated(keep=False)]):
        rows = twins.index[twins == twins.iloc[0]]
        raise DataError(f"In {path.name}, rows {rows[0]} and {rows[1]} have the same {id_column}.")
    parts = [
        _columns.as_codes(frame[c]).fillna("")
        for c in frame
        if "name" in folded(c) and c != id_column
    ]
    names = pd.concat(parts, axis=1).agg(" ".join, axis=1).str.strip() if parts else ""
    return pd.DataFrame({"id": ids, "name": names}).set_axis(pd.Index(folders, name="folder"))


def folder_name(student: str) -> str:
    """Make an id safe as a folder's name, on systems that ignore letter case too."""
    return re.sub(r"[^\w@.-]|^\.|\.$", "_", student.casefold())[:100]


def generator(secret: str, student: str, assignment: str) -> np.random.Generator:
    """Seed a student's data, in a way that nobody without the secret can repeat or undo."""
    digest = hmac.digest(secret.encode(), f"{assignment}\n{student}".encode(), "sha256")
    return np.random.default_rng(int.from_bytes(digest))
