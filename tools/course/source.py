"""One assignment's script, as an nbgrader notebook and a recipe for data."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd
from nbformat import NotebookNode

from sslib._utils.checks import listing
from sslib._utils.files import is_clutter
from tools.chapters import ROOT, BuildError
from tools.course.generate import warn_of_drift
from tools.course.script import Cell, blame, read_cells

FOLDER = ROOT / "notebooks" / "assignments"
HIDDEN = re.compile(r"^# BEGIN HIDDEN TESTS\n(.*?)^# END HIDDEN TESTS", re.DOTALL | re.MULTILINE)
_MARKS = ["answer", "test", "written", "points", "instructor", "values", "constants", "chapter"]
_HOW = (
    "**Set-up.** You need {needs}. Keep `checks.py` and the data beside this "
    "notebook. Write the functions yourself: the checks refuse any that use `sslib`.\n\n"
    "**Points.** Checks award {checked:g}, and written answers {written:g}. Each check has a part "
    "that you can run and a hidden part, and needs both. You may add cells, but edits to given "
    "ones are undone. The notebook must run from top to bottom, with no cell taking over a minute. "
    "Hand in the notebook under its own name, `{name}.ipynb`."
)


@dataclass(frozen=True)
class Assignment:
    """`notebook` holds the solutions and hidden checks. `draw` makes data from a generator.

    `guide` has the solutions with usual mistakes, code for the written parts' values, and the
    tolerance: how far the solution may be from the truth, as a share of it or a distance by name.
    """

    name: str
    notebook: NotebookNode
    draw: Callable[..., Any]
    guide: dict[str, Any]
    script: list[Cell]

    def write_data(self, rng: np.random.Generator, path: Path) -> dict[str, Any]:
        """Draw a table of data into a file, and return its true values."""
        with blame(_defining(self.script, "draw"), ", in drawing data"):
            match self.draw(rng):
                case pd.DataFrame() as data, Mapping() | pd.Series() as truth:
                    data = data.round(dict.fromkeys(data.select_dtypes("floating"), 6))
                    data.to_csv(path, index=False, lineterminator="\n")
                    return dict(truth)
            raise TypeError("draw must return a DataFrame and a dict of true values.")


def assignments(folder: Path = FOLDER, only: str | None = None) -> list[Assignment]:
    """Read every assignment in a folder, or only one."""
    scripts = {path.stem: path for path in sorted(folder.glob("*.py")) if not is_clutter(path.name)}
    scripts.pop("checks", None)
    if only is None:
        return [_read(path) for path in scripts.values()]
    if (name := only.removesuffix(".py")) not in scripts:
        raise BuildError(f"{folder} has no assignment {name!r}. Choose from: {listing(scripts)}.")
    return [_read(scripts[name])]


def _read(path: Path) -> Assignment:
    script, before, values = read_cells(path), {}, ""
    cells: list[NotebookNode] = []
    solution: list[str] = []
    recipe: dict[str, Any] = {}
    for number, cell in enumerate(script):
        marks, source = cell.marks, cell.source
        if "chapter" in marks:
            warn_of_drift(cell)
        if marks.get("instructor") or marks.get("constants"):
            cell.run(recipe)
        if marks.get("values"):
            values = source
        if marks.get("instructor") or marks.get("values"):
            continue
        kind = next((kind for kind in ("answer", "test", "written") if kind in marks), "given")
        _check_marks(cell, kind)
        if kind == "test":
            before[marks["test"]] = "\n".join(solution)
            source = f"# This check is worth {marks['points']:g} points.\n{source}"
        elif cell.kind == "code":
            solution.append(re.sub("# (BEGIN|END) SOLUTION", "", source))
        made = getattr(nbformat.v4, f"new_{cell.kind}_cell")(source)
        cells.append(_marked(made, kind, marks.get(kind, number), marks.get("points")))
        if any(other.id == made.id for other in cells[:-1]):
            raise BuildError(f"{cell.place}: an earlier {kind} cell is also named {marks[kind]!r}.")
    names = [cell.id for cell in cells]
    if "draw" not in recipe or not cells:
        raise BuildError(f"{path} needs a title, and a cell marked instructor=true with draw(rng).")
    tolerance = recipe.get("TOLERANCE", {})
    if not isinstance(tolerance, float | int | dict):
        place = _defining(script, "TOLERANCE").place
        raise BuildError(f"{place}: TOLERANCE must be a number, or a dict of numbers.")

    # Hidden checks compare with the solution, run apart on the same data.
    code = f"import checks\nreference = checks.run({chr(10).join(solution)!r})"
    setup = f"# Leave this cell as it is.\n# BEGIN HIDDEN TESTS\n{code}\n# END HIDDEN TESTS"
    first = next((k for k, name in enumerate(names) if name.startswith("test")), len(cells))
    cells.insert(first, _marked(nbformat.v4.new_code_cell(setup), "test", "setup", 0))
    totals = {
        word: sum(points(cells, kind).values())
        for word, kind in [("checked", "test"), ("written", "written")]
    }
    borrows = re.search(r"^(from|import) sslib", "\n".join(solution), re.MULTILINE)
    needs = '`sslib`, which the book\'s page "Run it yourself" installs, ' * bool(borrows)
    needs += "NumPy, SciPy and pandas"
    cells[0].source += "\n\n" + _HOW.format(name=path.stem, needs=needs, **totals)
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    about = {"kernelspec": kernel, "sslib": {"assignment": path.stem}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=about)
    with blame(_defining(script, "MISTAKES")):
        mistakes = [_mistake(before, *each) for each in recipe.get("MISTAKES", [])]
    guide = {"mistakes": mistakes, "values": values, "tolerance": tolerance}
    return Assignment(path.stem, notebook, recipe["draw"], guide, script)


def _check_marks(cell: Cell, kind: str) -> None:
    """Refuse a cell that would give something away, or could not be graded."""
    place, source = cell.place, cell.source
    for mark in cell.marks.keys() - _MARKS:  # jupytext has marks of its own
        for meant in get_close_matches(mark.lower(), _MARKS, 1, 0.75):
            raise BuildError(f"{place} has the unknown mark {mark}. Did you mean {meant}?")
    if kind == "given" and "points" in cell.marks:
        raise BuildError(f"{place} has points, so it needs test= or written=.")
    if kind in ("test", "written") and not isinstance(cell.marks.get("points"), int | float):
        raise BuildError(f"{place} needs points=.")
    if kind == "answer" and "# BEGIN SOLUTION" not in source:
        raise BuildError(f"{place} has no line '# BEGIN SOLUTION', so it would be given away.")
    if re.search("(BEGIN|END) HIDDEN", HIDDEN.sub("", source) if kind == "test" else source):
        raise BuildError(
            f"{place}: hidden tests need test=, and the lines '# BEGIN HIDDEN TESTS' and "
            "'# END HIDDEN TESTS'."
        )
    if re.search("(BEGIN|END) SOLUTION", source) and kind != "answer":
        raise BuildError(f"{place} holds a solution, so it needs answer=.")
    if kind == "answer" and source.count("BEGIN SOLUTION") != source.count("END SOLUTION"):
        raise BuildError(f"{place} needs a line '# END SOLUTION' for each '# BEGIN SOLUTION'.")


def _mistake(
    before: dict[str, str], test: str, right: str, wrong: str, advice: str
) -> dict[str, str]:
    """Put a usual mistake into the solution that stands before a test."""
    if before.get(test, "").count(right) != 1:
        raise ValueError(f"in MISTAKES, {right!r} must stand once before the test {test!r}.")
    return {"test": f"test-{test}", "code": before[test].replace(right, wrong), "advice": advice}


def _defining(script: list[Cell], name: str) -> Cell:
    """Find the cell that defines a name."""
    defines = re.compile(rf"^(def )?{name}\b", re.MULTILINE)
    return next((c for c in script if c.kind == "code" and defines.search(c.source)), script[0])


def points(cells: list[NotebookNode], kind: str) -> dict[str, float]:
    """Return what each test, or each written answer, is worth."""
    return {c.id: c.metadata.nbgrader.points for c in cells if c.id.startswith(f"{kind}-")}


def _marked(cell: NotebookNode, kind: str, name: object, worth: float | None) -> NotebookNode:
    cell.id = f"{kind}-{name}"
    cell.metadata["nbgrader"] = nbformat.from_dict(
        {
            "schema_version": 3,
            "grade_id": cell.id,
            "grade": kind in ("test", "written"),
            "solution": kind in ("answer", "written"),
            "locked": kind in ("test", "given"),
            "task": False,
            **({} if worth is None else {"points": worth}),
        }
    )
    return cell
