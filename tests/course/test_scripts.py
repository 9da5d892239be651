"""An instructor's scripts: their errors, their constants, and building one alone."""

import re

import numpy as np
import pandas as pd
import pytest

from sslib.datasets import brazil, cartel, magazines, norway, retail
from tools.chapters import ROOT, BuildError
from tools.course.recovery import check_recovery
from tools.course.source import FOLDER, assignments

pytestmark = pytest.mark.book


def edited(tmp_path, name, old, new):
    script = (FOLDER / f"{name}.py").read_text("utf-8")
    assert script.count(old) == 1
    (tmp_path / f"{name}.py").write_text(script.replace(old, new), "utf-8")
    return assignments(tmp_path)[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("import pandas as pd", "import pandas as", 5, "SyntaxError"),
        ("import pandas as pd", "import no_such_module", 5, "ModuleNotFoundError"),
        ("size=9", "size=ITEMS", 7, "in drawing data: NameError"),
        (', {"mean": 0}', "", 5, "must return a DataFrame and a dict"),
        ('data["x"].sum()', 'data["y"].sum()', 28, "in the solution on draw 1: KeyError"),
        ("abs(estimate) < 9", "abs(estimate) > 9, 'Too small.'", 21, "AssertionError: Too small"),
        ("total, reference.total", "total, reference.sum", 33, "AttributeError"),
        ('"total" points=5', '"total"', 31, "needs points="),
        ('"total" points=5', '"total" points=five', 31, "write marks like"),
        ('test="total"', 'tset="total"', 31, "Did you mean test"),
        ('test="total"', 'check="total"', 31, "needs test= or written="),
        ("9\n# BEGIN HIDDEN", "9\n# BEGIN HIDEN", 20, "hidden tests need"),
        ('test="total"', 'test="mean"', 31, "also named 'mean'"),
        (".sum()\n# END SOLUTION", ".sum()", 26, "END SOLUTION"),
        ('TOLERANCE = {"mean": 1}', 'TOLERANCE = "wide"', 4, "must be a number"),
        ('TOLERANCE = {"mean": 1}', 'MISTAKES = [("mean", "a + b", "", "")]', 5, "stand once"),
        ('"mean": estimate}', '"mean": estimate + 3}', 26, "does not recover the truth"),
        ('"mean": estimate}', '"mean": float("nan")}', 26, "estimates mean as nan"),
        ('"mean": estimate}', '"mean": 0.6}', 26, "too high by 60% of the tolerance"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tiny, old, new, line, message):
    with pytest.raises(BuildError, match=rf"mean\.py, line {line}\b.*{message}"):
        tiny.build(edit=(old, new))
    assert not tiny.folder.exists()


def test_a_solution_that_cannot_be_checked_is_built_with_a_warning(tiny):
    with pytest.warns(UserWarning, match="nothing checks that the solution finds the truth"):
        tiny.build(edit=('estimates = {"mean": estimate}', ""))
    assert tiny.blank()


def test_grading_says_where_the_solution_misses_a_students_truth(tiny):
    data = tiny.build().folder / "students/s2/mean/data.csv"
    (pd.read_csv(data) + 5).to_csv(data, index=False)
    notes = tiny.grade({f"mean_{s}.ipynb": tiny.solved() for s in ("s1", "s2")})["note"]
    assert "The reference solution estimates mean as" in notes["mean/s2"]
    assert "reference" not in notes["mean/s1"]


def test_a_solution_for_another_economy_stops_the_build(tmp_path):
    task = edited(tmp_path, "magazines", "W = -CURVATURE * grid**2", "W = -3.5 * grid**2")
    with pytest.raises(BuildError, match="estimates cost as"):
        check_recovery(task)


def test_one_edit_changes_the_magazines_inflation(tmp_path):
    task = edited(tmp_path, "magazines", "INFLATION = 0.04", "INFLATION = 0.07")
    check_recovery(task)
    usual = assignments(only="magazines")[0]
    high, low = (t.draw(np.random.default_rng(0))[0]["changed"].mean() for t in (task, usual))
    assert high > 1.25 * low


def test_only_one_assignment_is_built(tiny):
    before = tiny.build(names=("mean", "other")).files()
    truth = pd.read_csv(tiny.folder / "truth.csv")
    (tiny.folder / "source/other/other.ipynb").write_text("mine")
    before["source/other/other.ipynb"] = b"mine"
    after = tiny.build(names=("mean", "third"), edit=("size=9", "size=20"), only="mean").files()
    changed = {name for name in before | after if before.get(name) != after.get(name)}
    assert "students/s1/mean/data.csv" in changed
    assert all("/mean/" in name for name in changed - {"built.json", "gradebook.db", "truth.csv"})
    now = pd.read_csv(tiny.folder / "truth.csv").sort_values(["id", "assignment"])
    pd.testing.assert_frame_equal(now.reset_index(drop=True), truth)
    with pytest.warns(UserWarning, match="as you edited them.*other"):  # the record is whole
        tiny.build(names=("mean",))
    assert "students/s1/other/data.csv" not in tiny.files()
    with pytest.raises(BuildError, match=r"no assignment 'men'\. Choose from: mean"):
        tiny.build(only="men")


def test_the_build_says_what_a_late_student_still_lacks(tiny):
    tiny.build("id\ns1\n", names=("mean", "other"))
    with pytest.warns(UserWarning, match="no data of their own for other"):
        tiny.build("id\ns1\ns2\n", names=("mean", "other"), only="mean")
    tiny.build("id\ns1\ns2\n", names=("mean", "other"), only="other")
    assert "students/s2/other/data.csv" in tiny.files()


@pytest.mark.parametrize("task", assignments(), ids=lambda task: task.name)
def test_a_rubric_and_its_model_answer_share_out_the_same_points(task):
    cells = task.notebook.cells
    for k in (k for k, cell in enumerate(cells) if cell.id.startswith("written")):
        rubric = re.findall(r",\s(\d+)[;.]", cells[k - 1].source.partition("*Rubric")[2])
        assert re.findall(r"\((\d+)\)\.\*\*", cells[k].source) == rubric
        assert sum(map(int, rubric)) == 20


def test_the_guide_lists_every_name_that_params_takes():
    guide = (ROOT / "book" / "teaching.md").read_text("utf-8")
    economies = {"cartel": cartel, "norway": norway, "brazil": brazil, "magazines": magazines}
    for chapter, economy in (economies | {"real_prices": retail}).items():
        (row,) = re.findall(rf"^\| `{chapter}` \|(.*)", guide, re.MULTILINE)
        assert set(re.findall("`(.*?)`", row)) == set(economy.parameters().index)
