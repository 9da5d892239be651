"""Run one submission against its assignment's checks."""

import json
import shutil
import tempfile
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from tools.course.archives import LARGEST
from tools.course.kernel import Kernel
from tools.course.source import HIDDEN, points

_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


@dataclass
class Marks:
    """Points by test, what to tell the student, and what to tell the instructor."""

    earned: dict[str, float] = field(default_factory=dict)
    feedback: list[str] = field(default_factory=list)
    note: str = ""
    reference: str = ""


def mark(submission: Path | None, source: Path, data: Path | None, timeout: float) -> Marks:
    """Run the student's own cells between the instructor's, on the data that they were given."""
    master = nbformat.read(source / f"{source.name}.ipynb", 4).cells
    worth = points(master, "test")
    try:
        answers, added = _students_cells(submission, [cell.id for cell in master])
    except _UNREADABLE:
        note = "The file is not a notebook of this assignment."
        return Marks(dict.fromkeys(worth, 0.0), [note], note)

    faults, hidden, others, values = {}, {}, [], ""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for file in source.iterdir():
            if file.is_file() and file.suffix != ".ipynb":
                shutil.copy(file, scratch)
        if data is not None:
            shutil.copy(data, Path(scratch) / "data.csv")
        with closing(Kernel(Path(scratch), timeout)) as kernel:
            for cell in master:
                if cell.id in worth:
                    faults[cell.id] = kernel.run(HIDDEN.sub("", cell.source))
                    hidden[cell.id] = "\n".join(HIDDEN.findall(cell.source))
                elif cell.cell_type == "code":
                    code = answers.get(cell.id, "") if cell.id.startswith("answer") else cell.source
                    if fault := kernel.run(code):
                        others.append(f"The cell {cell.id} failed. {fault}")
                for code in added.get(cell.id, []):
                    if fault := kernel.run(code):
                        others.append(f"A cell that you added failed. {fault}")
            # Hidden parts come last and their errors are never shown, so nothing of them can leak.
            for name, code in hidden.items():
                if not faults[name] and kernel.run(code):
                    faults[name] = "It passes the visible check, but not the hidden one."
            if not faults["test-setup"] and (guide := _guide(source)):
                values = _values(kernel, guide["values"], Path(scratch) / "values.json")
                faults = diagnose(kernel.run, faults, hidden, guide["mistakes"])

    earned = {name: 0.0 if faults[name] else float(worth[name]) for name in worth}
    lines = [
        f"{name}: {earned[name]:g} of {worth[name]:g}. {faults[name]}".strip()
        for name in worth
        if worth[name]
    ]
    notes = others + [line for line in lines if line.endswith((" s.", "Python crashed."))]
    if faults["test-setup"]:
        notes.append("The reference solution did not run, so grade this one by hand.")
    for name in points(master, "written"):
        if answers.get(name, "").strip() in ("", "YOUR ANSWER HERE"):
            notes.append(f"The cell {name} is unanswered.")
    return Marks(earned, lines + others, " ".join(notes), values)


def diagnose(
    run: Callable[[str], str],
    faults: dict[str, str],
    hidden: dict[str, str],
    mistakes: list[dict[str, str]],
) -> dict[str, str]:
    """Name a failure's cause, if the answer passes against a solution with a known mistake."""
    named, first = dict(faults), ""
    for name in filter(faults.get, faults):
        if faults[name].endswith((" s.", "Python crashed.")) or "NotImplemented" in faults[name]:
            continue
        for mistake in (each for each in mistakes if each["test"] == name):
            if not run(f"reference = checks.run({mistake['code']!r})\n{hidden[name]}"):
                named[name] = mistake["advice"]
                break
        else:
            named[name] = (
                f"Mend {first} first, as this may rest on it. " * bool(first) + faults[name]
            )
        first = first or name
    return named


def answers_in(path: Path | None) -> set[str]:
    """Return the names of a notebook's answer cells, or none if it is no notebook."""
    with suppress(*_UNREADABLE):
        return {name for name, _ in _read(path) if str(name).startswith("answer-")}
    return set()


def _guide(source: Path) -> dict[str, Any]:
    """Read an assignment's usual mistakes and reference values. Older courses have none."""
    path = source.parents[1] / "guides" / f"{source.name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def _values(kernel: Kernel, code: str, path: Path) -> str:
    """Run the instructor's code among the solution's variables, and format its `values`."""
    save = f"import pandas\npandas.Series(values, dtype=float).to_json({str(path)!r})"
    if not code:
        return ""
    if fault := kernel.run(f"exec({code + chr(10) + save!r}, dict(vars(reference)))"):
        return f"Not computed. {fault}"
    with suppress(*_UNREADABLE):
        return "; ".join(f"{k} = {v:.4g}" for k, v in json.loads(path.read_bytes()).items())
    return "Not computed: values must be a dict of numbers."


def _read(path: Path | None) -> list[tuple[str, dict[str, Any]]]:
    if path is None or path.stat().st_size > LARGEST:
        raise ValueError
    return [
        (cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id"), cell)
        for cell in json.loads(path.read_bytes())["cells"]
    ]


def _students_cells(
    path: Path | None, names: list[str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return the answers by name, and added code by the name of the cell before it."""
    answers, last = {}, names[0]
    added: dict[str, list[str]] = {}
    for name, cell in _read(path):
        code = "".join(cell["source"])
        # A copied answer cell keeps its name. The copy counts as added.
        if name in names and name not in answers:
            answers[last := name] = code
        elif cell["cell_type"] == "code" and not str(name).startswith("test-"):
            added.setdefault(last, []).append(code)
    if not any(name.startswith("answer") for name in answers):
        raise ValueError
    return answers, added
