"""The gradebook's totals, in the forms that Canvas and Moodle import."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from sslib._utils.report import safe_csv
from tools.chapters import BuildError
from tools.course.grades_file import write_unless_open
from tools.course.roster import Roster


def export(book: Mapping[str, Mapping[str, Any]], roster: Roster, course: Path) -> None:
    """Write `canvas.csv` and `moodle.csv`, with a column for each assignment graded so far."""
    totals: dict[str, dict[str, float | None]] = {}
    worth = {}
    for key, row in book.items():
        name, _, student = key.partition("/")
        if student in roster and not key.startswith("unplaced:"):
            written = [
                _mark(key, row, column) or 0 for column in row if column.startswith("written-")
            ]
            checked = _mark(key, row, "points")
            total = None if checked is None and not any(written) else (checked or 0) + sum(written)
            totals.setdefault(name, {})[student] = total
            worth[name] = row["out_of"] + row["written_out_of"]
    students = pd.DataFrame.from_dict(roster, "index")
    marks = pd.DataFrame(totals, students.index, dtype=float)

    def column(name: str, otherwise: object = "") -> object:
        return students.get(name, otherwise)

    # Canvas wants these five columns first, and finds a student by any of them.
    canvas = {"Student": students["name"], "ID": column("canvas")}
    canvas |= {"SIS User ID": column("sis", "" if "canvas" in students else students["id"])}
    canvas |= {"SIS Login ID": column("login"), "Section": column("section")}
    table = pd.DataFrame(canvas).join(marks)
    possible = pd.DataFrame([{"Student": "Points Possible"} | worth], columns=table.columns)
    # Moodle stops at a blank in the column that it goes by, so none may have one.
    moodle = students.reindex(columns=["number", "email"], fill_value="")
    if moodle["number"].eq("").any() and not students["id"].equals(moodle["email"]):
        moodle["number"] = students["id"]
    moodle = moodle.loc[:, moodle.ne("").all()]
    moodle = moodle.rename(columns={"number": "ID number", "email": "Email address"})
    for name, frame in {
        "canvas.csv": pd.concat([possible.astype(object), table.astype(object)]),
        "moodle.csv": moodle.assign(**{"Full name": students["name"]}).join(marks),
    }.items():
        write_unless_open(course / name, safe_csv(frame.set_index(frame.columns[0])))


def _mark(key: str, row: Mapping[str, Any], column: str) -> float | None:
    cell = str("" if row.get(column) is None else row[column]).strip()
    try:
        return float(cell.replace(",", ".")) if cell else None
    except ValueError:
        raise BuildError(
            f"grades.csv is written, but not the files to import: {column} of {key} is {cell!r}, "
            "which is no number. Mend it, and run the command again without a folder."
        ) from None
