"""Measure speed, scaling, start-up, coverage or a test's size, and write the figures to _build."""

import argparse
import json
import multiprocessing
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

from benchmarks import coverage, scale, startup
from benchmarks.case import speed

OUTPUT = Path(__file__).resolve().parents[1] / "_build"
Rows = list[dict[str, Any]]


def _afresh(function: Callable[[str], Rows], name: str) -> Rows:
    """Run in a new process with an empty numba cache, so that no case helps another."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache, SSLIB_PROGRESS="0"),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        return pool.submit(function, name).result()


def main() -> None:
    """Run what was asked for."""
    parser = argparse.ArgumentParser(prog="run.py bench", description=__doc__)
    parser.add_argument(
        "what",
        nargs="?",
        default="speed",
        choices=["speed", "scale", "startup", "coverage", "size"],
    )
    parser.add_argument("--only", nargs="+", choices=scale.MODELS, default=list(scale.MODELS))
    arguments = parser.parse_args()
    OUTPUT.mkdir(exist_ok=True)
    rows: Rows = []
    names = {"startup": ["stochastic_bands"], "size": ["generalized_hazard"]}
    names["speed"] = [name for name in arguments.only if name != "generalized_hazard"]
    for name in names.get(arguments.what, arguments.only):
        if arguments.what == "size":
            found = coverage.size()
        elif arguments.what == "coverage":
            found = coverage.study(name, OUTPUT / "studies" / name)
        else:
            work = {"speed": speed, "scale": scale.grow, "startup": startup.first_fit}
            found = _afresh(work[arguments.what], name)
        rows += [{"name": name} | row for row in found]
        shown = pd.DataFrame(found).drop(columns=["work", "baseline"], errors="ignore")
        print(
            name, shown.to_string(index=False, float_format="{:.3g}".format), sep="\n", flush=True
        )
    file = "bench.json" if arguments.what == "speed" else f"{arguments.what}.json"
    (OUTPUT / file).write_text(json.dumps(rows, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
