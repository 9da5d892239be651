"""One assignment's script, as an nbgrader notebook and a recipe for data."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbformat import NotebookNode

from sslib._utils.files import is_clutter
from tools.chapters import ROOT, BuildError

FOLDER = ROOT / "notebooks" / "assignments"
HIDDEN = re.compile(r"^# BEGIN HIDDEN TESTS\n(.*?)^# END HIDDEN TESTS", re.DOTALL | re.MULTILINE)
_HOW = (
    "**Set-up.** You need NumPy, SciPy and pandas. Keep `checks.py` and the data beside this "
    "notebook. Write the functions yourself: the checks refuse any that use `sslib`.\n\n"
    "**Points.** Checks award {checked:g}, and written answers {written:g}. Each check has a part "
    "that you can run and a hidden part, and needs both. You may add cells, but edits to given "
    "ones are undone. The notebook must run from top to bottom, with no cell taking over a minute. "
    "Hand in the notebook under its own name, `{name}.ipynb`."
)


@dataclass(frozen=True)
class Assignment:
    """`notebook` holds the solutions and hidden checks. `draw` makes data from a generator.

    `guide` has the solutions with usual mistakes, and code for the written parts' values.
    """

    name: str
    notebook: NotebookNode
    draw: Callable[..., Any]
    guide: dict[str, Any]


def assignments(folder: Path = FOLDER) -> list[Assignment]:
    """Read every assignment in a folder."""
    scripts = [path for path in sorted(folder.glob("*.py")) if not is_clutter(path.name)]
    return [_read(path) for path in scripts if path.name != "checks.py"]


def _read(path: Path) -> Assignment:
    cells, before, values = [], {}, ""
    solution: list[str] = []
    recipe: dict[str, Any] = {}
    for number, cell in enumerate(jupytext.read(path, fmt="py:percent").cells):
        marks, cell.metadata = dict(cell.metadata), NotebookNode()
        if marks.get("instructor"):
            exec(compile(cell.source, path, "exec"), recipe)
            continue
        if marks.get("values"):
            values = cell.source
            continue
        kind = next((kind for kind in ("answer", "test", "written") if kind in marks), "given")
        place = f"{path.name}, cell {number + 1}"
        if kind in ("test", "written") and not isinstance(marks.get("points"), int | float):
            raise BuildError(f"{place} needs points=.")
        if kind == "answer" and "# BEGIN SOLUTION" not in cell.source:
            raise BuildError(f"{place} has no line '# BEGIN SOLUTION', so it would be given away.")
        if "BEGIN HIDDEN" in cell.source and not (kind == "test" and HIDDEN.search(cell.source)):
            raise BuildError(f"{place}: hidden tests need test=, and a line '# END HIDDEN TESTS'.")
        if "BEGIN SOLUTION" in cell.source and kind != "answer":
            raise BuildError(f"{place} holds a solution, so it needs answer=.")
        if kind == "test":
            before[marks["test"]] = "\n".join(solution)
            cell.source = f"# This check is worth {marks['points']:g} points.\n{cell.source}"
        elif cell.cell_type == "code":
            solution.append(re.sub("# (BEGIN|END) SOLUTION", "", cell.source))
        cells.append(_marked(cell, kind, marks.get(kind, number), marks.get("points")))
    names = [cell.id for cell in cells]
    if "draw" not in recipe or len(set(names)) < len(names):
        raise BuildError(f"{path.name} needs an instructor's cell with draw, and no name twice.")

    # Hidden checks compare with the solution, run apart on the same data.
    code = f"import checks\nreference = checks.run({chr(10).join(solution)!r})"
    setup = f"# Leave this cell as it is.\n# BEGIN HIDDEN TESTS\n{code}\n# END HIDDEN TESTS"
    first = next((k for k, name in enumerate(names) if name.startswith("test")), len(cells))
    cells.insert(first, _marked(nbformat.v4.new_code_cell(setup), "test", "setup", 0))
    totals = {
        word: sum(points(cells, kind).values())
        for word, kind in [("checked", "test"), ("written", "written")]
    }
    cells[0].source += "\n\n" + _HOW.format(name=path.stem, **totals)
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    about = {"kernelspec": kernel, "sslib": {"assignment": path.stem}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=about)
    mistakes = []
    for test, right, wrong, advice in recipe.get("MISTAKES", []):
        if before.get(test, "").count(right) != 1:
            raise BuildError(f"{path.name}: {right!r} must stand once before the test {test!r}.")
        code = before[test].replace(right, wrong)
        mistakes.append({"test": f"test-{test}", "code": code, "advice": advice})
    return Assignment(path.stem, notebook, recipe["draw"], {"mistakes": mistakes, "values": values})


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
