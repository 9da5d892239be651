"""Write the nbgrader course, and the students' downloads for the site."""

import json
import logging
import os
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import nbformat
import numpy as np
import pandas as pd

from sslib._utils.checks import listing
from sslib._utils.parallel import progress
from sslib._utils.report import safe_csv
from tools.chapters import ROOT, BuildError, pages
from tools.course.folder import DATABASE, install
from tools.course.recovery import check_recovery
from tools.course.roster import Roster, generator
from tools.course.source import FOLDER, Assignment, assignments

_SLOT = re.compile(r"<!-- downloads -->.*<!-- end of downloads -->", re.DOTALL)
_CONFIG = "c = get_config()  # noqa: F821\nc.Execute.timeout = 60\n"


def build_course(
    course: Path,
    roster: pd.DataFrame | None = None,
    secret: str = "",
    folder: Path = FOLDER,
    *,
    only: str | None = None,
    check: bool = True,
) -> list[Assignment]:
    """Write `source`, `release`, `guides` and, given a class list, `students`.

    The instructor's own files, and our files that they have edited, are never replaced. A build
    that fails changes nothing. With `only`, other assignments stay as they are. With `check`, each
    solution must first recover the truth.
    """
    if roster is not None and len(secret) < 12:
        raise BuildError("A class list needs a secret of 12 characters or more, in --secret-file.")
    if roster is not None and (course / "roster.json").exists():
        _refuse_new_ids(json.loads((course / "roster.json").read_bytes()), roster)
    tasks = assignments(folder, only)
    for task in progress(tasks, "solutions", len(tasks)) if check else ():
        check_recovery(task)
    only = only and tasks[0].name
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        build = Path(scratch)
        (build / "guides").mkdir()  # nbgrader would hand out a file in `source`
        for task in tasks:
            (source := build / "source" / task.name).mkdir(parents=True)
            nbformat.write(task.notebook, source / f"{task.name}.ipynb")
            (build / "guides" / f"{task.name}.json").write_text(json.dumps(task.guide), "utf-8")
            shutil.copy(FOLDER / "checks.py", source)
            task.write_data(np.random.default_rng(0), source / "practice.csv")
        if (course / DATABASE).exists():
            shutil.copyfile(course / DATABASE, build / DATABASE)
        _release(build, [task.name for task in tasks])
        if roster is not None:
            _personalise(build, tasks, roster, secret)
            if only and (course / "truth.csv").exists():
                _keep_other_truths(course / "truth.csv", build / "truth.csv", only)
        install(build, course, only)
    if not (course / "nbgrader_config.py").exists():
        (course / "nbgrader_config.py").write_text(_CONFIG)
    _warn_of_missing_data(course)
    return tasks


def offer_downloads(page: Path) -> None:
    """Put the student versions beside a page of the site, and link to them and their chapters."""
    order, rows = pages(ROOT), []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for task in build_course(Path(scratch), check=False):  # the tests check the solutions
            shutil.make_archive(
                str(page.parent / task.name), "zip", Path(scratch) / "release", task.name
            )
            title = task.notebook.cells[0].source.splitlines()[0].lstrip("# ").replace("|", "\\|")
            chapter = f"notebooks/{task.script[0].marks.get('after')}"
            link = f"[](../{chapter}.ipynb)" if chapter in order else ""
            row = f"| {{download}}`{title} <{task.name}.zip>` | {link} |"
            rows.append(([*order, chapter].index(chapter), row))
    table = "\n".join(["| download | read first |", "|---|---|", *(row for _, row in sorted(rows))])
    page.write_text(_SLOT.sub(lambda _: table, page.read_text("utf-8")), "utf-8")


def _keep_other_truths(old: Path, new: Path, name: str) -> None:
    text = dict.fromkeys(["id", "assignment", "parameter"], str)
    before, now = (pd.read_csv(path, dtype=text, keep_default_na=False) for path in (old, new))
    if "assignment" in before:  # if not, it was edited, which stops the build
        table = pd.concat([before[before["assignment"] != name], now])
        new.write_text(safe_csv(table.set_index(table.columns[0])), "utf-8-sig")


def _warn_of_missing_data(course: Path) -> None:
    """Name the assignments that some students of the class have no data for."""
    if not (course / "roster.json").exists():
        return
    students = [course / "students" / s for s in json.loads((course / "roster.json").read_bytes())]
    names = sorted(path.parent.name for path in course.glob("source/*/checks.py"))
    if short := [n for n in names if not all((own / n / "data.csv").exists() for own in students)]:
        warnings.warn(
            f"Some students have no data of their own for {listing(short)}, so cannot be graded on "
            "that. To draw theirs, build it with the class list.",
            stacklevel=3,
        )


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
            truth = task.write_data(generator(secret, student, task.name), own / "data.csv")
            truths += [(roster.loc[student, "id"], task.name, *pair) for pair in truth.items()]
    table = pd.DataFrame(truths, columns=["id", "assignment", "parameter", "value"])
    (course / "truth.csv").write_text(safe_csv(table.set_index("id")), "utf-8-sig")
    (course / "roster.json").write_text(roster.to_json(orient="index"), "utf-8")
