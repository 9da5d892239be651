"""Recompute the tables' noise over seeds and their range over the twins' forms, and store both."""

import argparse
import importlib
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sslib import Panel, replicate
from sslib._utils.parallel import run_all
from sslib.datasets import brazil, norway, switzerland
from sslib.errors import ConvergenceWarning
from sslib.replication._fits import STORED
from sslib.replication._rules import KEY
from sslib.replication._run import PAPERS

SEEDS = range(1, 21)
PINS = Path(__file__).parents[1] / "tests" / "book" / "pins"
PINNED = [*KEY, "evidence", "label", "ours"]
# A small draw of each economy. A test draws them again, to see whether what is stored is stale.
DRAWS: dict[str, dict[str, Callable[[], Panel]]] = {
    "norway": {form: partial(norway.twin, form=form) for form in norway.FORMS},
    "switzerland": {f: partial(switzerland.twin, size=0.02, form=f) for f in switzerland.FORMS}
    | {"replica": partial(switzerland.replica, size=0.02)},
    "brazil": {form: partial(brazil.twin, items=1000, form=form) for form in brazil.FORMS}
    | {"replica": partial(brazil.replica, items=1000)},
    "magazines": {},
}


def fingerprint(paper: str, name: str) -> float:
    """Sum the absolute price changes in an economy's small draw."""
    return float(np.nansum(abs(DRAWS[paper][name]().change)))


def _numbers(paper: str, task: tuple[str, str]) -> pd.Series:
    label, run = task
    cached = importlib.import_module(f"sslib.replication.{paper}").CachedFits
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        if run.startswith("seed "):
            return cached(int(run.removeprefix("seed "))).repeat(label)
        return cached(form=run).numbers(label)


def store_noise(paper: str) -> None:
    """Write a row for each label and number, with a column for each form and each seed."""
    labels = importlib.import_module(f"sslib.replication.{paper}").CachedFits.labels
    runs = {label: ["default", *(f"seed {seed}" for seed in SEEDS)] for label in labels}
    runs[labels[0]] += [form for form in DRAWS[paper] if form not in ("default", "replica")]
    tasks = [(label, run) for label in labels for run in runs[label]]
    found = dict(
        zip(tasks, run_all(partial(_numbers, paper), tasks, jobs=-1, label=paper), strict=True)
    )
    tables = {
        label: pd.concat({run: found[label, run] for run in runs[label]}, axis=1)
        for label in labels
    }
    if marks := {("", name, ""): fingerprint(paper, name) for name in DRAWS[paper]}:
        tables["fingerprint"] = pd.Series(marks).to_frame("default")
    _write(pd.concat(tables, names=["label", *KEY]).reset_index(), STORED / f"{paper}.csv", 7)


def store_pins(paper: str) -> None:
    """Write the numbers that the tests expect. A failed fit's are left blank."""
    rows = replicate(paper)
    rows["ours"] = rows["ours"].where(rows["converged"])
    _write(rows[PINNED], PINS / f"{paper}.csv", 8)


def _write(table: pd.DataFrame, path: Path, digits: int) -> None:
    table.to_csv(path, index=False, float_format=f"%.{digits}g", lineterminator="\n")


def main() -> None:
    """Run from the command line. Every third-party file must be at hand."""
    parser = argparse.ArgumentParser(prog="python -m tools.noise", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="paper", help="by default all")
    parser.add_argument("--pin", action="store_true", help="store the tests' numbers instead")
    arguments = parser.parse_args()
    known = PAPERS if arguments.pin else DRAWS
    if unknown := set(arguments.papers) - set(known):
        parser.error(f"{min(unknown)} is not one of {', '.join(known)}")
    switzerland.read_cpi()  # fails now if the files are absent, and not after many minutes
    for paper in arguments.papers or known:
        (store_pins if arguments.pin else store_noise)(paper)


if __name__ == "__main__":
    main()
