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


def check_recovery(task: Assignment) -> None:
    """Require the solution to find each draw's true values, and to pass its own checks."""
    errors = []
    for seed in range(DRAWS):  # the first draw is the practice data
        truth, solution = _solve(task, seed)
        estimates = _by_name(solution, "estimates", "estimate")
        names = truth.index.intersection(estimates.index)
        if names.empty:
            warnings.warn(
                f"{task.script[0].path}: nothing checks that the solution finds the truth. Have "
                "it set `estimates`, a dict with the names of the true values that draw returns.",
                stacklevel=2,
            )
            return
        truth, estimates = truth[names], estimates[names]
        tolerance = _tolerance(task, truth, _by_name(solution, "std_errors", "std_error"))
        errors.append((estimates - truth) / tolerance)
        for name in names[~(errors[-1].abs() <= 1)]:
            raise _failure(
                task,
                f"On draw {seed + 1} of {DRAWS}, it estimates {name} as {estimates[name]:.4g} for "
                f"a true {truth[name]:.4g}, and the tolerance is {tolerance[name]:.2g}.",
            )
    bias = pd.DataFrame(errors).mean()
    for name in bias.index[(bias.abs() > 0.5) & (DRAWS > 1)]:
        raise _failure(
            task,
            f"Over {DRAWS} draws, its estimate of {name} is too "
            f"{'high' if bias[name] > 0 else 'low'} by {abs(bias[name]):.0%} of the tolerance on "
            "average, where 50% is allowed.",
        )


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


def _by_name(solution: dict[str, Any], *names: str) -> pd.Series:
    """Return the first of some variables that holds named numbers."""
    found = (solution.get(name) for name in names)
    return pd.Series(next((x for x in found if isinstance(x, Mapping | pd.Series)), {}))


def _tolerance(task: Assignment, truth: pd.Series, std_errors: pd.Series) -> pd.Series:
    if isinstance(task.tolerance, float | int):
        return task.tolerance * truth.abs()
    tolerance = (SHARE * truth.abs()).where(truth != 0, SHARE).to_dict()
    tolerance |= (STANDARD_ERRORS * std_errors).to_dict() | dict(task.tolerance)
    return pd.Series(tolerance)[truth.index]


def _failure(task: Assignment, finding: str) -> BuildError:
    last = [cell for cell in task.script if "answer" in cell.marks][-1:] or task.script
    return BuildError(
        f"{last[0].place}: the solution does not recover the truth. {finding} Do draw and the "
        "solution use the same model? If the error is only noise, draw more data, or set a wider "
        "TOLERANCE among the constants."
    )
