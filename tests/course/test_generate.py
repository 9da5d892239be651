"""New assignments from the chapters."""

import re
import subprocess
import sys
from types import SimpleNamespace

import nbformat
import pytest

from tools.chapters import ROOT, BuildError
from tools.course import __main__ as command
from tools.course import generate, recovery
from tools.course.build import build_course
from tools.course.generate import new_assignment
from tools.course.script import read_cells
from tools.course.source import FOLDER, HIDDEN, assignments, points

pytestmark = pytest.mark.book
SCRIPTS = sorted(ROOT.glob("notebooks/*.py"))
PLAIN = [path.stem for path in SCRIPTS if '"plain"]' in path.read_text("utf-8")]


def failed_checks(task, variables, reference):
    failed = set()
    for cell in (cell for cell in task.script if "test" in cell.marks):
        try:
            cell.run(variables | {"reference": reference})
        except BuildError:
            failed.add(cell.marks["test"])
    return failed


@pytest.mark.parametrize("chapter", PLAIN)
def test_a_chapter_becomes_an_assignment(chapter, tmp_path, monkeypatch):
    path, solved = new_assignment("week2", chapter, tmp_path), []
    lint = ["-m", "ruff", "check", "--stdin-filename", FOLDER / "week2.py"]
    subprocess.run([sys.executable, *lint], input=path.read_bytes(), cwd=ROOT, check=True)

    solve = recovery._solve
    monkeypatch.setattr(recovery, "DRAWS", 1)
    monkeypatch.setattr(recovery, "_solve", lambda *a: solved.append(solve(*a)) or solved[0])
    (task,) = build_course(tmp_path / "course", folder=tmp_path)
    cells = task.notebook.cells
    assert sum(points(cells, "test").values()) == 60
    assert list(points(cells, "written").values()) == [20, 20]
    checks = [cell.source for cell in task.script if "test" in cell.marks]
    assert all(HIDDEN.search(code) and HIDDEN.sub("", code).strip() for code in checks)

    handout = nbformat.read(tmp_path / "course/release/week2/week2.ipynb", 4).cells
    code = "\n".join(cell.source for cell in handout if cell.cell_type == "code")
    assert not re.search(r"^ +return |plain_truth|reference", code, re.MULTILINE)
    assert ("sslib" in code) == ("You need `sslib`" in handout[0].source)

    # Right functions with wrong numbers lose just the points for those numbers.
    right = solved[0][1]
    reference = SimpleNamespace(**right)
    wrong = {"estimate": {name: 1.5 * value for name, value in right["estimate"].items()}}
    lost = failed_checks(task, right | wrong, reference)
    assert "estimates" in lost and lost <= {"estimates", "std_errors"}


def test_all_seven_estimators_are_offered():
    assert len(PLAIN) == 7


def test_a_new_assignment_has_the_chapters_present_code_and_an_old_one_says_so(
    tmp_path, monkeypatch
):
    (tmp_path / "old").mkdir()
    new_assignment("old", "switzerland", tmp_path / "old")
    chapter = (ROOT / "notebooks" / "switzerland.py").read_text("utf-8")
    (tmp_path / "changed.py").write_text(chapter.replace("< 1e-8", "< 1e-9"), "utf-8")
    monkeypatch.setattr(generate, "_cells", lambda _: read_cells(tmp_path / "changed.py"))
    assert "< 1e-9" in new_assignment("new", "switzerland", tmp_path).read_text("utf-8")
    assignments(tmp_path, "new")
    with pytest.warns(UserWarning, match=r"old\.py, line \d+: this cell differs") as warned:
        assignments(tmp_path / "old")
    assert len(warned) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--new Mine --from cartel", "exists, and was left alone"),
        ("--new ../up --from cartel", "cannot name an assignment"),
        ("--new week2 --from introduction", "Choose from: brazil, cartel"),
        ("--new week2", "together"),
        ("--from cartel", "together"),
        ("--new week2 --from cartel --only week2", "Build it afterwards"),
    ],
)
def test_the_command_refuses_and_writes_nothing(tmp_path, monkeypatch, options, message):
    (tmp_path / "mine.py").write_text("mine")
    monkeypatch.setattr(command, "FOLDER", tmp_path)
    monkeypatch.setattr(sys, "argv", ["course", "build", *options.split()])
    monkeypatch.setattr(command.warnings, "showwarning", command.warnings.showwarning)
    with pytest.raises(SystemExit, match=message):
        command.main()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
