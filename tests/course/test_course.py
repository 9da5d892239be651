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

from sslib.errors import DataError
from tools.chapters import ROOT, BuildError
from tools.course.build import build_course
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


@pytest.fixture(scope="module")
def grades(course, solutions):
    folder = course / "handed in"
    for name in NAMES:
        for path in (f"007/{name}/{name}.ipynb", f"7/{name}.ipynb", f"{name}_c_.._d.ipynb"):
            hand_in(folder, path, solved(course, name))
        hand_in(
            folder,
            f"blank/{name}.ipynb",
            nbformat.read(course / "release" / name / f"{name}.ipynb", 4),
        )
        numbers = {
            k: pd.Series(solutions[name].get(k), dtype=float).to_dict()
            for k in ("estimates", "std_errors")
        }
        copied = "\n".join(f"{key} = {value}" for key, value in numbers.items())
        hand_in(folder, f"copier/{name}.ipynb", solved(course, name, estimate=copied))
        wrong, (old, new, _) = solved(course, name), MISTAKES[name]
        assert sum(cell.source.count(old) for cell in wrong.cells) == 1
        for cell in wrong.cells:
            cell.source = cell.source.replace(old, new)
        hand_in(folder, f"erring/{name}.ipynb", wrong)
    grade(folder, course)
    return pd.read_csv(course / "grades.csv", dtype={"id": str}).set_index(["assignment", "id"])


def lost(row):
    return {
        name.removeprefix("test-")
        for name, earned in row.filter(like="test-").items()
        if earned == 0
    }


@pytest.mark.parametrize("name", NAMES)
def test_the_right_work_earns_the_right_points(course, grades, name):
    rows = grades.loc[name]
    assert rows.loc[["007", "7", "c/../d"], "points"].tolist() == [60] * 3
    assert rows.loc[["blank", "absent"], "points"].tolist() == [0, 0]
    assert rows.loc["007", ["name", "out_of", "written_out_of"]].tolist() == ["'=Ann Lée", 60, 40]
    assert "estimates" in lost(rows.loc["copier"]) <= {"estimates", "std_errors"}
    assert lost(rows.loc["erring"]) == MISTAKES[name][2]
    own, other = rows.loc[["007", "7"], "reference"]
    assert own.count(" = ") >= 4 and own != other and "nan" not in own
    advice = [each["advice"] for each in TASKS[name].guide["mistakes"]]
    assert any(text in (course / "comments/erring" / f"{name}.txt").read_text() for text in advice)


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
    shown += (course / "comments" / "erring" / f"{name}.txt").read_text("utf-8")
    withheld = [SECRET, "reference", "def draw", "SOLUTION"]
    withheld += [text for cell in master for text in HIDDEN.findall(cell.source)]
    withheld += [cell.source[:60] for cell in master if cell.id.startswith("written")]
    assert not [text for text in withheld if text in shown]


def test_other_methods_pass_and_bad_submissions_stop_nothing_else(course, tmp_path):
    brute = "def denominator(v, k):\n    return [np.poly(-np.exp(row))[j] for row, j in zip(v, k)]"
    cells = [c.source for c in solved(course, "brazil").cells if c.id == "answer-chances"]
    kernel = "from sslib.models.stochastic_bands._kernels import log_cdf\n"
    cases = {
        "007": solved(course, "switzerland", denominator=brute, estimate="import os; os._exit(1)"),
        "7": solved(
            course,
            "switzerland",
            estimate="while True:\n    try: print(1)\n    except BaseException: pass",
        ),
        "blank": solved(
            course,
            "brazil",
            chances=kernel + cells[0].replace("    return np", "    log_cdf(0.0)\n    return np"),
        ),
    }
    for student, notebook in cases.items():
        notebook.cells.insert(2, nbformat.v4.new_code_cell("1 / 0"))
        hand_in(
            tmp_path,
            f"{student}/{'brazil' if student == 'blank' else 'switzerland'}.ipynb",
            notebook,
        )
    (tmp_path / "copier brazil.ipynb").write_text("%PDF")
    (tmp_path / "erring brazil.ipynb").write_text(json.dumps({"cells": [1]}))
    (tmp_path / "whose.ipynb").write_text("{}")
    course = shutil.copytree(course, tmp_path / ".c", ignore=shutil.ignore_patterns("grades.csv"))
    book = grade(tmp_path, course, timeout=25).reset_index().set_index(["id", "assignment"])
    for student, note in {"007": "crashed", "7": "took over"}.items():
        assert lost(book.loc[student, "switzerland"]) == {"estimates", "std_errors"}
        assert note in book.loc[(student, "switzerland"), "note"]
    assert lost(book.loc["blank", "brazil"]) == {"chances"}
    for words in ("ZeroDivisionError", "written-derive is unanswered"):
        assert words in book.loc[("blank", "brazil"), "note"]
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
    grade(tmp_path, course)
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
    for command in (["autograde", "magazines"], ["export", "--to", "out.csv"]):
        subprocess.run(
            [sys.executable, "-m", "nbgrader", *command],
            cwd=tmp_path / "c",
            check=True,
            capture_output=True,
        )
    assert (
        pd.read_csv(tmp_path / "c" / "out.csv").set_index("assignment")["score"]["magazines"] == 60
    )


def test_data_depend_on_the_secret_and_the_student_alone(course, tmp_path):
    (tmp_path / "one").mkdir()
    shutil.copy(FOLDER / "magazines.py", tmp_path / "one")
    (tmp_path / "class.txt").write_text("id\n7\n")
    roster, data = read_roster(tmp_path / "class.txt"), "students/7/magazines/data.csv"
    for secret in (SECRET, SECRET + "!"):
        build_course(tmp_path, roster, secret, tmp_path / "one")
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
