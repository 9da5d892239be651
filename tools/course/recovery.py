"""Try an assignment's solution on several draws. Grading compares it only with itself."""

import io
import os
import sys
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import chdir, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

from tools.chapters import BuildError
from tools.course.source import FOLDER, Assignment

# book/teaching.md states these.
DRAWS = 4
STANDARD_ERRORS, SHARE = 4, 0.25  # the tolerance of a script that gives none
VARIABLES = ("estimates", "estimate"), ("std_errors", "std_error")


def check_recovery(task: Assignment) -> None:
    """Require the solution to find each draw's true values, and to pass its own checks."""
    errors = []
    for seed in range(DRAWS):  # the first draw is the practice data
        truth, solution = _solve(task, seed)
        estimates, std_errors = (_by_name(solution, names) for names in VARIABLES)
        table = compare(truth, estimates, std_errors, task.guide["tolerance"])
        if table.empty:
            warnings.warn(
                f"{task.script[0].path}: nothing checks that the solution finds the truth. Have "
                "it set `estimates`, a dict with the names of the true values that draw returns.",
                stacklevel=2,
            )
            return
        if finding := first_miss(table):
            raise _failure(task, f"On draw {seed + 1} of {DRAWS}, it {finding}.")
        errors.append(table["error"])
    bias = pd.DataFrame(errors).mean()
    for name in bias.index[(bias.abs() > 0.5) & (DRAWS > 1)]:
        raise _failure(
            task,
            f"Over {DRAWS} draws, its estimate of {name} is too "
            f"{'high' if bias[name] > 0 else 'low'} by {abs(bias[name]):.0%} of the tolerance on "
            "average, where 50% is allowed.",
        )


def compare(
    truth: pd.Series, estimates: pd.Series, std_errors: pd.Series, given: float | dict[str, float]
) -> pd.DataFrame:
    """Set each estimate beside its true value and its tolerance, which is the unit of `error`."""
    names = truth.index.intersection(estimates.index)
    table = pd.DataFrame({"truth": truth[names], "estimate": estimates[names]}, dtype=float)
    size = table["truth"].abs()
    if isinstance(given, dict):
        usual = (SHARE * size).where(size > 0, SHARE).to_dict()
        table["tolerance"] = names.map(usual | (STANDARD_ERRORS * std_errors).to_dict() | given)
    else:
        table["tolerance"] = given * size
    return table.assign(error=(table["estimate"] - table["truth"]) / table["tolerance"])


def first_miss(table: pd.DataFrame) -> str:
    """Describe the first estimate that is not within its tolerance, if there is one."""
    for row in table[~(table["error"].abs() <= 1)].itertuples():
        return (
            f"estimates {row.Index} as {row.estimate:.4g} for a true {row.truth:.4g}, and the "
            f"tolerance is {row.tolerance:.2g}"
        )
    return ""


def _solve(task: Assignment, seed: int) -> tuple[pd.Series, dict[str, Any]]:
    """Return a draw's true values, and the solution's variables on its data."""
    code = [
        cell for cell in task.script if cell.kind == "code" and not cell.marks.get("instructor")
    ]
    checks = [cell for cell in code if "test" in cell.marks or cell.marks.get("values")]
    solution: dict[str, Any] = {"__name__": "__main__"}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        mock.patch.object(sys, "path", [str(FOLDER), *sys.path]),
        mock.patch.dict(os.environ, MPLBACKEND="agg"),
        warnings.catch_warnings(action="ignore"),
        redirect_stdout(io.StringIO()),
    ):
        truth = task.write_data(np.random.default_rng(seed), Path(scratch) / "practice.csv")
        with chdir(scratch):
            for cell in (cell for cell in code if cell not in checks):
                cell.run(solution, f", in the solution on draw {seed + 1}")
            variables = solution | {"reference": SimpleNamespace(**solution)}
            for cell in checks:
                own = dict(solution) if cell.marks.get("values") else variables
                cell.run(own, f", in checking the solution on draw {seed + 1}")
    return pd.Series(truth), solution


def _by_name(solution: dict[str, Any], names: tuple[str, ...]) -> pd.Series:
    """Return the first of some variables that holds named numbers."""
    found = (solution.get(name) for name in names)
    return pd.Series(next((x for x in found if isinstance(x, Mapping | pd.Series)), {}))


def _failure(task: Assignment, finding: str) -> BuildError:
    last = [cell for cell in task.script if "answer" in cell.marks][-1:] or task.script
    return BuildError(
        f"{last[0].place}: the solution does not recover the truth. {finding} Do draw and the "
        "solution use the same model? If the error is only noise, draw more data, or set a wider "
        "TOLERANCE among the constants."
    )
