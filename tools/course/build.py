"""Write the nbgrader course, and the students' downloads for the site."""

import json
import logging
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import pandas as pd

from sslib._utils.parallel import progress
from sslib._utils.report import safe_csv
from tools.chapters import BuildError
from tools.course.folder import DATABASE, install
from tools.course.roster import Roster, generator
from tools.course.source import FOLDER, Assignment, assignments

_SLOT = re.compile(r"<!-- downloads -->.*<!-- end of downloads -->", re.DOTALL)
_CONFIG = "c = get_config()  # noqa: F821\nc.Execute.timeout = 60\n"


def build_course(
    course: Path, roster: pd.DataFrame | None = None, secret: str = "", folder: Path = FOLDER
) -> list[Assignment]:
    """Write `source`, `release`, `guides` and, given a class list, `students`.

    The instructor's own files, and our files that they have edited, are never replaced. A build
    that fails changes nothing.
    """
    if roster is not None and len(secret) < 12:
        raise BuildError("A class list needs a secret of 12 characters or more, in --secret-file.")
    if roster is not None and (course / "roster.json").exists():
        _refuse_new_ids(json.loads((course / "roster.json").read_bytes()), roster)
    tasks = assignments(folder)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        build = Path(scratch)
        (build / "guides").mkdir()  # nbgrader would hand out a file in `source`
        for task in tasks:
            (source := build / "source" / task.name).mkdir(parents=True)
            nbformat.write(task.notebook, source / f"{task.name}.ipynb")
            (build / "guides" / f"{task.name}.json").write_text(json.dumps(task.guide), "utf-8")
            shutil.copy(FOLDER / "checks.py", source)
            _save(task.draw(np.random.default_rng(0))[0], source / "practice.csv")
        if (course / DATABASE).exists():
            shutil.copyfile(course / DATABASE, build / DATABASE)
        _release(build, [task.name for task in tasks])
        if roster is not None:
            _personalise(build, tasks, roster, secret)
        install(build, course)
    if not (course / "nbgrader_config.py").exists():
        (course / "nbgrader_config.py").write_text(_CONFIG)
    return tasks


def offer_downloads(page: Path) -> None:
    """Put the student versions beside a page of the site, and link to them."""
    lines = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for task in build_course(Path(scratch)):
            shutil.make_archive(
                str(page.parent / task.name), "zip", Path(scratch) / "release", task.name
            )
            title = task.notebook.cells[0].source.splitlines()[0].lstrip("# ")
            lines.append(f"- {{download}}`{title} <{task.name}.zip>`")
    page.write_text(_SLOT.sub(lambda _: "\n".join(lines), page.read_text("utf-8")), "utf-8")


def _refuse_new_ids(old: Roster, new: pd.DataFrame) -> None:
    """Keep a student's id, since their data and their marks hang on it."""
    for folder, student in old.items():
        for column in {"email", "canvas"}.intersection(new, student):
            same = new.index[new[column] == student[column]]
            if student[column] and len(same) and folder not in new.index:
                raise BuildError(
                    f"This class list would change the id {student['id']} to "
                    f"{new['id'][same[0]]}, and with it that student's data and marks. Fill in any "
                    "missing ID numbers, or name the earlier column with --id-column."
                )


def _release(course: Path, names: list[str]) -> None:
    try:
        from nbgrader.converters import GenerateAssignment, NbGraderException
        from nbgrader.coursedir import CourseDirectory
    except ImportError:
        raise BuildError("The course needs nbgrader: pip install '.[course]'.") from None
    logging.getLogger(__name__).setLevel(logging.ERROR)
    # nbgrader runs alembic by name, which fails if the environment is not active.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for name in names:
        where = CourseDirectory(root=str(course.resolve()), assignment_id=name)
        converter = GenerateAssignment(
            coursedir=where, force=True, permissions=644, log=logging.getLogger(__name__)
        )
        try:
            with mock.patch.dict(os.environ, PATH=path):
                converter.start()
        except NbGraderException as error:
            raise BuildError(f"nbgrader could not release {name}. {error}") from None


def _personalise(course: Path, tasks: list[Assignment], roster: pd.DataFrame, secret: str) -> None:
    truths = []
    for student in progress(roster.index, "students", len(roster)):
        for task in tasks:
            own = course / "students" / student / task.name
            shutil.copytree(
                course / "release" / task.name, own, ignore=shutil.ignore_patterns("practice.csv")
            )
            data, truth = task.draw(generator(secret, student, task.name))
            _save(data, own / "data.csv")
            truths += [(roster.loc[student, "id"], task.name, *pair) for pair in truth.items()]
    table = pd.DataFrame(truths, columns=["id", "assignment", "parameter", "value"])
    (course / "truth.csv").write_text(safe_csv(table.set_index("id")), "utf-8-sig")
    (course / "roster.json").write_text(roster.to_json(orient="index"), "utf-8")


def _save(data: pd.DataFrame, path: Path) -> None:
    data.round(6).to_csv(path, index=False, lineterminator="\n")
