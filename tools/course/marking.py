"""Run one submission against its assignment's checks."""

import json
import shutil
import tempfile
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import nbformat

from tools.course.kernel import Kernel
from tools.course.source import HIDDEN, points

_LARGEST = 50 * 10**6


@dataclass
class Marks:
    """Points by test, what to tell the student, and what to tell the instructor."""

    earned: dict[str, float] = field(default_factory=dict)
    feedback: list[str] = field(default_factory=list)
    note: str = ""


def mark(submission: Path, source: Path, data: Path | None, timeout: float) -> Marks:
    """Run the student's own cells between the instructor's, on the data that they were given."""
    master = nbformat.read(source / f"{source.name}.ipynb", 4).cells
    worth = points(master, "test")
    try:
        answers, added = _students_cells(submission, [cell.id for cell in master])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        note = "The file is not a notebook of this assignment."
        return Marks(dict.fromkeys(worth, 0.0), [note], note)

    faults, hidden, others = {}, {}, []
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
    return Marks(earned, lines + others, " ".join(notes))


def _students_cells(path: Path, names: list[str]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return the answers by name, and added code by the name of the cell before it."""
    if path.stat().st_size > _LARGEST:
        raise ValueError
    answers, last = {}, names[0]
    added: dict[str, list[str]] = {}
    for cell in json.loads(path.read_bytes())["cells"]:
        name = cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id")
        code = "".join(cell["source"])
        # A copied answer cell keeps its name. The copy counts as added.
        if name in names and name not in answers:
            answers[last := name] = code
        elif cell["cell_type"] == "code" and not str(name).startswith("test-"):
            added.setdefault(last, []).append(code)
    if not any(name.startswith("answer") for name in answers):
        raise ValueError
    return answers, added
