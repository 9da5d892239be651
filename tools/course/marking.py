"""Run one submission against its assignment's checks."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd

from tools.course.kernel import Kernel
from tools.course.recovery import VARIABLES, compare, first_miss
from tools.course.source import HIDDEN, points
from tools.course.submission import DEFINITIONS, IMPORTS, UNREADABLE, statements, students_cells

Cells = list[nbformat.NotebookNode]
NO_NOTEBOOK = "The file is not a notebook of this assignment."
_STOPPED = (" s.", "Python crashed.")


@dataclass
class Marks:
    """Points by test, what to tell the student, and what to tell the instructor."""

    earned: dict[str, float] = field(default_factory=dict)
    feedback: list[str] = field(default_factory=list)
    note: str = ""
    reference: str = ""


@dataclass
class _Run:
    """Why each test failed, or ""; the usual mistakes found; other cells' errors; the values."""

    faults: dict[str, str] = field(default_factory=dict)
    advice: dict[str, str] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    values: str = ""


def mark(
    submission: Path | None,
    source: Path,
    data: Path | None,
    timeout: float,
    truth: pd.Series | None = None,
) -> Marks:
    """Run the student's own cells between the instructor's, on the data that they were given.

    If a test fails and the student added cells, more runs see whether those are to blame: one in
    which they cannot reassign a variable, one with only their definitions, and one without them.
    """
    master = nbformat.read(source / f"{source.name}.ipynb", 4).cells
    worth = points(master, "test")
    try:
        answers, added = students_cells(submission, [cell.id for cell in master])
    except UNREADABLE:
        return Marks(dict.fromkeys(worth, 0.0), [NO_NOTEBOOK], NO_NOTEBOOK)

    guide, spared = _guide(source), []
    with _kernel(source, data, timeout) as kernel:
        run = _run(kernel, master, answers, added, guide)
        doubt = "" if truth is None else _doubt(kernel, truth, guide)
    definitions = {k: [statements(code, DEFINITIONS) for code in own] for k, own in added.items()}
    for shielded in [added, *[definitions] * (definitions != added), {}] if added else ():
        if failed := [name for name in worth if run.faults[name]]:
            with _kernel(source, data, timeout) as kernel:
                again = _run(kernel, master, answers, shielded, guide | {"mistakes": []}, True)
            spared += [name for name in failed if not again.faults[name]]
            run.faults |= dict.fromkeys(spared, "")
            run.values = run.values or again.values

    earned = {name: 0.0 if run.faults[name] else float(worth[name]) for name in worth}
    lines, first = [], ""
    for name in filter(worth.get, worth):
        fault = run.faults[name]
        if _worth_explaining(fault):
            earlier = f"Mend {first} first, as this may rest on it. " * bool(first)
            fault, first = run.advice.get(name) or earlier + fault, first or name
        lines.append(f"{name}: {earned[name]:g} of {worth[name]:g}. {fault}".strip())
    if spared := [name for name in spared if worth[name]]:
        run.others.append(f"A cell that you added upset {', '.join(spared)}, but cost no points.")
    notes = run.others + [line for line in lines if line.endswith(_STOPPED)]
    notes += [doubt] * bool(doubt)
    if run.faults["test-setup"]:
        notes.append("The reference solution did not run, so grade this one by hand.")
    for name in points(master, "written"):
        if answers.get(name, "").strip() in ("", "YOUR ANSWER HERE"):
            notes.append(f"The cell {name} is unanswered.")
    return Marks(earned, lines + run.others, " ".join(notes), run.values)


def usual_mistake(
    run: Callable[[str], str], test: str, hidden: str, mistakes: list[dict[str, str]]
) -> str:
    """Return the advice for a known mistake, if the answer passes against a solution with it."""
    for mistake in (each for each in mistakes if each["test"] == test):
        if not run(f"reference = checks.run({mistake['code']!r})\n{hidden}"):
            return mistake["advice"]
    return ""


@contextmanager
def _kernel(source: Path, data: Path | None, timeout: float) -> Iterator[Kernel]:
    """Start a kernel in a new folder, with the files that the student was given."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for file in source.iterdir():
            if file.is_file() and file.suffix != ".ipynb":
                shutil.copy(file, scratch)
        if data is not None:
            shutil.copy(data, Path(scratch) / "data.csv")
        with closing(Kernel(Path(scratch), timeout)) as kernel:
            yield kernel


def _run(
    kernel: Kernel,
    master: Cells,
    answers: dict[str, str],
    added: dict[str, list[str]],
    guide: dict[str, Any],
    shield: bool = False,
) -> _Run:
    """Run from top to bottom. Each check runs whole in its place, so nothing later can upset it."""
    run = _Run()
    for cell in master:
        if cell.id.startswith("test-"):
            hidden = "\n".join(HIDDEN.findall(cell.source))
            fault = kernel.run(HIDDEN.sub("", cell.source))
            if not fault and kernel.run_hidden(hidden, keep=True):  # its error would give it away
                fault = "It passes the visible check, but not the hidden one."
            run.faults[cell.id] = fault
            if cell.id == "test-setup" and not fault:
                run.values = _values(kernel, guide["values"])
            elif _worth_explaining(fault) and not run.faults.get("test-setup", "absent"):
                mistakes = guide["mistakes"]
                run.advice[cell.id] = usual_mistake(kernel.run_hidden, cell.id, hidden, mistakes)
        elif cell.cell_type == "code":
            code = answers.get(cell.id, "")
            if not cell.id.startswith("answer"):  # it is restored, apart from any imports
                if code != cell.source:
                    kernel.run_shielded(statements(code, IMPORTS))
                code = cell.source
            if fault := kernel.run(code):
                run.others.append(f"The cell {cell.id} failed. {fault}")
        for code in added.get(cell.id, []):
            if fault := kernel.run_shielded(code) if shield else kernel.run(code):
                run.others.append(f"A cell that you added failed. {fault}")
    return run


def _worth_explaining(fault: str) -> bool:
    return bool(fault) and not fault.endswith(_STOPPED) and "NotImplemented" not in fault


def _guide(source: Path) -> dict[str, Any]:
    """Read an assignment's usual mistakes and reference values. Older courses have none."""
    path = source.parents[1] / "guides" / f"{source.name}.json"
    return json.loads(path.read_bytes()) if path.exists() else {"mistakes": [], "values": ""}


def _values(kernel: Kernel, code: str) -> str:
    """Format the `values` that the instructor's code sets."""
    try:
        values = _numbers(kernel, code) if code else {}
    except ValueError as fault:
        return f"Not computed. {fault}"
    return "; ".join(f"{name} = {value:.4g}" for name, value in values.items())


def _doubt(kernel: Kernel, truth: pd.Series, guide: dict[str, Any]) -> str:
    """Tell the instructor if the reference solution misses this student's true values."""
    first = "values = next((x for x in map(globals().get, {!r}) if hasattr(x, 'keys')), {{}})"
    with suppress(ValueError):
        estimates, std_errors = (_numbers(kernel, first.format(names)) for names in VARIABLES)
        if finding := first_miss(compare(truth, estimates, std_errors, guide.get("tolerance", {}))):
            return f"The reference solution {finding}, so check this one by hand."
    return ""


def _numbers(kernel: Kernel, code: str) -> pd.Series:
    """Run some code apart, among the solution's variables, and return the `values` that it sets."""
    path = kernel.folder / ".values.json"
    save = f"import pandas\npandas.Series(values, dtype=float).to_json({str(path)!r})"
    if fault := kernel.run_hidden(f"exec({code + chr(10) + save!r}, dict(vars(reference)))"):
        raise ValueError(fault)
    with suppress(*UNREADABLE):
        values = json.loads(path.read_bytes())
        path.unlink()  # the student's later cells run in this folder
        return pd.Series(values, dtype=float)
    raise ValueError("values must be a dict of numbers.")
