"""A course of one tiny assignment, in a scratch folder."""

import zipfile
from functools import cache
from pathlib import Path

import nbformat
import pytest
from nbgrader import api

from tools.course.build import build_course
from tools.course.gradebook import grade
from tools.course.roster import read_roster

# nbgrader starts a process to ask this for each new course.
api.get_alembic_version = cache(api.get_alembic_version)

CLASS = "id,name\ns1,Ann Lee\ns2,Ben Okoro\n"
SCRIPT = """# %% [markdown]
# # A mean

# %% instructor=true
import pandas as pd
def draw(rng):
    return pd.DataFrame({"x": rng.normal(size=9)}), {"mean": 0}
TOLERANCE = {"mean": 1}

# %%
import checks
data = checks.load()

# %% answer="mean"
# BEGIN SOLUTION
estimate = data["x"].mean()
estimates = {"mean": estimate}
# END SOLUTION

# %% test="mean" points=10
assert abs(estimate) < 9
# BEGIN HIDDEN TESTS
checks.close(estimate, reference.estimate, "")
# END HIDDEN TESTS

# %% answer="total"
# BEGIN SOLUTION
total = data["x"].sum()
# END SOLUTION

# %% test="total" points=5
# BEGIN HIDDEN TESTS
checks.close(total, reference.total, "")
# END HIDDEN TESTS
"""


class Tiny:
    def __init__(self, root):
        self.root, self.folder = root, root / "Econ 501 [autumn] (A+B)"

    def build(self, students=CLASS, names=("mean",), edit=("", ""), only=None):
        (scripts := self.root / "scripts").mkdir(exist_ok=True)
        for old in scripts.iterdir():
            old.unlink()
        for name in names:
            (scripts / f"{name}.py").write_text(SCRIPT.replace(*edit))
        (self.root / "class.csv").write_text(students or "")
        roster = students and read_roster(self.root / "class.csv")
        build_course(self.folder, roster, "a phrase for the tests", scripts, only=only)
        return self

    def solved(self, name="mean", after=None, **answers):
        """The solution, with other answers, and with code added after the cells that are named."""
        notebook, cells = nbformat.read(self.folder / "source" / name / f"{name}.ipynb", 4), []
        for cell in notebook.cells:
            cell.source = answers.get(cell.id.removeprefix("answer-"), cell.source)
            cells += [cell, *map(nbformat.v4.new_code_cell, (after or {}).get(cell.id, []))]
        notebook.cells = cells
        return nbformat.writes(notebook)

    def grade(self, files, day=1, **options):
        """Grade a download, whose files all have one time, and index the gradebook by its key."""
        with zipfile.ZipFile(path := self.root / "submissions.zip", "w") as archive:
            for name, text in files.items():
                archive.writestr(zipfile.ZipInfo(name, (2026, 10, day, 9, 0, 0)), text)
        return grade(path, self.folder, jobs=1, **options).reset_index().set_index("key")

    def blank(self, name="mean"):
        return (self.folder / "release" / name / f"{name}.ipynb").read_text("utf-8")

    def files(self):
        paths = filter(Path.is_file, self.folder.rglob("*"))
        return {path.relative_to(self.folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def tiny(tmp_path):
    return Tiny(tmp_path)


@pytest.fixture
def quickly(monkeypatch):
    """Give any notebook 60 points without running it, where only its place matters."""
    from tools.course import gradebook
    from tools.course.marking import Marks
    from tools.course.submission import contents

    monkeypatch.setattr(gradebook, "run_all", lambda work, keys, **_: [*map(work, keys)])
    monkeypatch.setattr(
        gradebook, "mark", lambda path, *_: Marks({"test-all": 60.0 * bool(contents(path).answers)})
    )
