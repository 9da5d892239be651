"""The instructor's path, from a class list to a gradebook."""

import contextlib
import json
import re
import shutil
import subprocess
import sys
from functools import cache

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbgrader.api import Gradebook
from nbgrader.plugins import CsvExportPlugin

from sslib.errors import DataError
from tools.chapters import ROOT, BuildError
from tools.course.build import build_course
from tools.course.folder import DATABASE
from tools.course.gradebook import grade
from tools.course.kernel import Kernel
from tools.course.marking import usual_mistake
from tools.course.roster import read_roster
from tools.course.source import FOLDER, HIDDEN, assignments

pytestmark = pytest.mark.book
SECRET = "a phrase for the tests"
CLASS = "Class of 2027\n\nID;First name;Last name\n007;=Ann;Lée\n7;Bo;\nc/../d;Cy;Ng\n"
CLASS += "".join(f"{name};;\n" for name in ("blank", "copier", "erring", "absent"))
TASKS = {task.name: task for task in assignments()}
NAMES = list(TASKS)
# A usual slip in each assignment, and the checks that it should cost.
MISTAKES = {
    "cartel": (
        "np.sqrt(np.diag(np.linalg.inv(hessian)))",
        "np.diag(hessian) ** -0.5",
        {"std_errors"},
    ),
    "norway": ("moments(changes[rows])", "moments(changes[rows]) / 20", {"bootstrap"}),
    "switzerland": ("-np.pi / np.sqrt(3)]", "-1]", {"estimates", "std_errors"}),
    "brazil": ("np.full(len(prices), np.inf)", "np.ones(len(prices))", {"count", "estimates"}),
    "magazines": ("np.logaddexp(0, z)", "np.log(1 + np.exp(z))", {"update"}),
    "real_prices": ("densities(p, 300).sum(axis=0)", "densities(p, 1)[0]", {"impact"}),
    "surge": ("shocks[CALM:], p0", "changes.mean(axis=0)[CALM:], p0", {"estimates"}),
}


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("course")
    (folder / "class.csv").write_bytes(CLASS.encode("utf-16"))
    (folder / "secret.txt").write_text(SECRET)
    options = ["--students", folder / "class.csv", "--secret-file", folder / "secret.txt"]
    subprocess.run(
        [sys.executable, "-m", "tools.course", "build", "--course", folder, *options],
        cwd=ROOT,
        check=True,
    )
    return folder


def solved(course, name, **answers):
    """The student's version, with the instructor's answers, or others, filled in."""
    notebook = nbformat.read(course / "release" / name / f"{name}.ipynb", 4)
    master = nbformat.read(course / "source" / name / f"{name}.ipynb", 4)
    for cell, full in zip(notebook.cells, master.cells, strict=True):
        if full.id.startswith("answer"):
            cell.source = answers.get(full.id.removeprefix("answer-"), full.source)
    return notebook


def hand_in(folder, path, notebook):
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, folder / path)


@pytest.fixture(scope="module")
def solutions(course):
    """The variables of each solution, on one student's data."""
    found = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)
        for name in NAMES:
            cells = [c for c in solved(course, name).cells if c.cell_type == "code"]
            with contextlib.chdir(course / "students" / "007" / name):
                exec(
                    "\n".join(c.source for c in cells if "test" not in c.id),
                    found.setdefault(name, {}),
                )
    return found


def poor_work(course, solutions, name):
    """No answers, another student's numbers, and a usual slip."""
    numbers = {
        k: pd.Series(solutions[name].get(k), dtype=float).to_dict()
        for k in ("estimates", "std_errors")
    }
    copied = "\n".join(f"{key} = {value}" for key, value in numbers.items())
    wrong, (old, new, _) = solved(course, name), MISTAKES[name]
    assert sum(cell.source.count(old) for cell in wrong.cells) == 1
    for cell in wrong.cells:
        cell.source = cell.source.replace(old, new)
    blank = nbformat.read(course / "release" / name / f"{name}.ipynb", 4)
    return {"blank": blank, "copier": solved(course, name, estimate=copied), "erring": wrong}


@pytest.fixture(scope="module")
def grades(course, solutions):
    folder = course / "handed in"
    for name in NAMES:
        hand_in(folder, f"007/{name}/{name}.ipynb", solved(course, name))
    hand_in(folder, "magazines_c_.._d.ipynb", notebook := solved(course, "magazines"))
    notebook.cells.insert(2, nbformat.v4.new_code_cell("1 / 0"))
    hand_in(folder, "7/magazines.ipynb", notebook)
    for student, notebook in poor_work(course, solutions, "magazines").items():
        hand_in(folder, f"{student}/magazines.ipynb", notebook)
    grade(folder, course)
    return pd.read_csv(course / "grades.csv", dtype={"id": str}).set_index(["assignment", "id"])


def lost(row):
    return {
        name.removeprefix("test-")
        for name, earned in row.filter(like="test-").items()
        if earned == 0
    }


@pytest.mark.parametrize("name", NAMES)
def test_the_right_work_earns_every_point(grades, name):
    row = grades.loc[name, "007"]
    assert row[["name", "points", "out_of", "written_out_of"]].tolist() == ["'=Ann Lée", 60, 60, 40]
    assert row["reference"].count(" = ") >= 4 and "nan" not in row["reference"]


def test_a_class_gets_its_own_points_numbers_and_advice(course, grades):
    rows = grades.loc["magazines"]
    assert rows.loc[["7", "c/../d", "blank", "absent"], "points"].tolist() == [60, 60, 0, 0]
    assert lost(rows.loc["copier"]) == {"estimates"} and lost(rows.loc["erring"]) == {"update"}
    assert rows.loc["007", "reference"] != rows.loc["7", "reference"]
    assert "ZeroDivisionError" in rows.loc["7", "note"]
    assert "it overflows" in (course / "comments/erring/magazines.txt").read_text()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", NAMES)
def test_poor_work_loses_the_right_points(course, solutions, name, monkeypatch):
    """This runs the cells without a kernel for each notebook, which would take far longer."""
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.chdir(course / "students" / "erring" / name)
    master = {cell.id: cell for cell in TASKS[name].notebook.cells}
    exec(master.pop("test-setup").source, right := {})
    failed = {}
    for student, notebook in poor_work(course, solutions, name).items():
        variables, failed[student] = dict(right), set()
        for cell in (c for c in notebook.cells if c.cell_type == "code" and c.id in master):
            try:
                exec((cell if cell.id.startswith("answer") else master[cell.id]).source, variables)
            except Exception:
                failed[student] |= {cell.id[5:]} if cell.id.startswith("test-") else set()
    assert failed["blank"] == {each[5:] for each in master if each.startswith("test-")}
    assert "estimates" in failed["copier"] <= {"estimates", "std_errors"}
    assert failed["erring"] == MISTAKES[name][2]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", NAMES)
def test_each_usual_mistake_fails_its_check_and_gets_its_own_advice(course, name, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.chdir(course / "students" / "007" / name)
    mistakes, cells = TASKS[name].guide["mistakes"], TASKS[name].notebook.cells
    hidden = {cell.id: "\n".join(HIDDEN.findall(cell.source)) for cell in cells}
    exec(hidden["test-setup"], right := {})
    monkeypatch.setattr(right["checks"], "run", cache(right["checks"].run))
    for mistake in mistakes:
        names = vars(right["checks"].run(mistake["code"])) | {"reference": right["reference"]}

        def run(code, names=names):
            try:
                exec(code, names)
            except AssertionError:
                return "wrong"
            return ""

        test = mistake["test"]
        assert run(hidden[test]) == "wrong"
        assert usual_mistake(run, test, hidden[test], mistakes) == mistake["advice"]


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_finds_the_students_true_parameters(course, solutions, name):
    truth = pd.read_csv(course / "truth.csv", dtype={"id": str}).query("assignment == @name")
    truth = truth.pivot(index="id", columns="parameter", values="value")
    assert truth.nunique().min() == len(truth)
    found = pd.Series(solutions[name]["estimates"])
    np.testing.assert_allclose(found, truth.loc["007", found.index], rtol=0.15)


@pytest.mark.parametrize("name", NAMES)
def test_students_see_no_solution_check_or_secret(course, grades, name):
    master = nbformat.read(course / "source" / name / f"{name}.ipynb", 4).cells
    own = course / "students" / "erring" / name
    assert sorted(path.name for path in own.iterdir()) == sorted(
        ["checks.py", "data.csv", f"{name}.ipynb"]
    )
    shown = "\n".join(cell.source for cell in nbformat.read(own / f"{name}.ipynb", 4).cells)
    assert not list((course / "release").rglob("*.json"))
    shown += "".join(path.read_text("utf-8") for path in course.glob(f"comments/*/{name}.txt"))
    withheld = [SECRET, "reference", "def draw", "SOLUTION"]
    withheld += [text for cell in master for text in HIDDEN.findall(cell.source)]
    withheld += [cell.source[:60] for cell in master if cell.id.startswith("written")]
    assert not [text for text in withheld if text in shown]


def test_other_methods_pass_and_bad_submissions_stop_nothing_else(course, tmp_path, monkeypatch):
    endless, send = "while True:\n    try: print(1)\n    except BaseException: pass", Kernel._send

    def hurried(kernel, code, timeout):
        """Time runs faster for the endless cell alone, so a busy machine fails no other."""
        return send(kernel, code, timeout / 50 if code == endless else timeout)

    monkeypatch.setattr(Kernel, "_send", hurried)
    brute = "def denominator(v, k):\n    return [np.poly(-np.exp(row))[j] for row, j in zip(v, k)]"
    cells = [c.source for c in solved(course, "brazil").cells if c.id == "answer-chances"]
    kernel = "from sslib.models.stochastic_bands._kernels import log_cdf\n"
    cases = {
        "007": solved(course, "switzerland", denominator=brute, estimate="import os; os._exit(1)"),
        "7": solved(course, "switzerland", estimate=endless),
        "blank": solved(
            course,
            "brazil",
            chances=kernel + cells[0].replace("    return np", "    log_cdf(0.0)\n    return np"),
        ),
    }
    for student, notebook in cases.items():
        hand_in(
            tmp_path,
            f"{student}/{'brazil' if student == 'blank' else 'switzerland'}.ipynb",
            notebook,
        )
    (tmp_path / "copier brazil.ipynb").write_text("%PDF")
    (tmp_path / "erring brazil.ipynb").write_text(json.dumps({"cells": [1]}))
    (tmp_path / "whose.ipynb").write_text("{}")
    course = shutil.copytree(course, tmp_path / ".c", ignore=shutil.ignore_patterns("grades.csv"))
    book = grade(tmp_path, course, timeout=50, jobs=1).reset_index().set_index(["id", "assignment"])
    for student, note in {"007": "crashed", "7": "took over 50 s"}.items():
        assert lost(book.loc[student, "switzerland"]) == {"estimates", "std_errors"}
        assert note in book.loc[(student, "switzerland"), "note"]
    assert lost(book.loc["blank", "brazil"]) == {"chances"}
    assert "written-derive is unanswered" in book.loc[("blank", "brazil"), "note"]
    assert "Write this one yourself" in (course / "comments/blank/brazil.txt").read_text("utf-8")
    assert book["note"].str.contains("not a notebook").sum() == 2
    assert book.loc["", "file"].tolist() == ["whose.ipynb"]


def test_a_kernel_that_dies_as_it_starts_costs_the_student_nothing(tmp_path, monkeypatch):
    launch, deaths = Kernel._launch, [1]

    def unlucky(kernel):
        launch(kernel)
        if deaths and deaths.pop():
            kernel._manager.provisioner.process.kill()

    monkeypatch.setattr(Kernel, "_launch", unlucky)
    with contextlib.closing(Kernel(tmp_path, 25)) as kernel:
        assert (kernel.run("x = 1"), kernel.run("x"), deaths) == ("", "", [])
    deaths += [1] * 5
    with pytest.raises(BuildError, match="would not start"):
        Kernel(tmp_path, 25)


def test_grading_again_keeps_earlier_and_typed_marks(course, grades, tmp_path):
    course = shutil.copytree(course, tmp_path / ".c")
    # As a spreadsheet saves it: with semicolons, and without leading zeros.
    typed = pd.read_csv(course / "grades.csv", dtype=str).assign(late="-1")
    typed["id"], typed["written-derive"] = typed["id"].str.lstrip("0"), "17"
    typed.to_csv(course / "grades.csv", sep=";", index=False)
    hand_in(tmp_path, "absent/magazines.ipynb", solved(course, "magazines"))
    grade(tmp_path, course, jobs=1)
    now = pd.read_csv(course / "grades.csv", dtype={"id": str}).set_index(["assignment", "id"])
    expected = grades["points"].copy()
    expected["magazines", "absent"] = 60
    pd.testing.assert_series_equal(now["points"], expected)
    assert (now[["written-derive", "late"]] == [17, -1]).all(axis=None)


def test_nbgrader_itself_can_grade_the_course(course, tmp_path):
    shutil.copytree(course, tmp_path / "c", ignore=shutil.ignore_patterns("students", "handed in"))
    notebook = solved(course, "magazines")
    (name,) = re.findall(r"Hand in [^`]*`(.*?)`", notebook.cells[0].source)
    hand_in(tmp_path / "c", f"submitted/x/magazines/{name}", notebook)
    command = [sys.executable, "-m", "nbgrader", "autograde", "magazines"]
    subprocess.run(command, cwd=tmp_path / "c", check=True, capture_output=True)
    with Gradebook(f"sqlite:///{tmp_path / 'c' / DATABASE}") as gradebook:
        CsvExportPlugin(to=str(tmp_path / "out.csv")).export(gradebook)
    assert pd.read_csv(tmp_path / "out.csv").set_index("assignment")["score"]["magazines"] == 60


def test_data_depend_on_the_secret_and_the_student_alone(course, tmp_path):
    (tmp_path / "one").mkdir()
    shutil.copy(FOLDER / "magazines.py", tmp_path / "one")
    (tmp_path / "class.txt").write_text("id\n7\n")
    roster, data = read_roster(tmp_path / "class.txt"), "students/7/magazines/data.csv"
    for secret in (SECRET, SECRET + "!"):
        build_course(tmp_path, roster, secret, tmp_path / "one", check=False)
        assert ((tmp_path / data).read_bytes() == (course / data).read_bytes()) == (
            secret == SECRET
        )
    with pytest.raises(BuildError, match="12 characters"):
        build_course(tmp_path, roster, "short")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,name\nA1,x\na1,y\n", "rows 2 and 3"),
        ("id,name\n,x\n", "no id in row 2"),
        ("a,b\n1,2\n", "no column 'id'"),
    ],
)
def test_bad_class_lists(tmp_path, text, message):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(DataError, match=message):
        read_roster(tmp_path / "class.csv")


def test_an_unmarked_solution_is_not_released(tmp_path):
    script = (FOLDER / "magazines.py").read_text("utf-8").replace(' answer="solve"', "")
    (tmp_path / "leaky.py").write_text(script, "utf-8")
    with pytest.raises(BuildError, match="needs answer="):
        assignments(tmp_path)
