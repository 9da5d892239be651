"""A study's replications on disk, in the format that book/results.md describes."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sslib._files import is_clutter, write
from sslib.errors import FormatError
from sslib.inference._result import Result, load

_FOUND_BY_THE_FIT = {"starts", "nodes"}


class Checkpoint:
    """A folder with one file for each finished replication."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder, label = folder, folder / "study.json"
        wanted = {"format": "sslib.Study", "version": 1, "seed": int(seed)}
        others = not all(is_clutter(file.name) for file in folder.glob("*"))
        if folder.is_file() or (others and not label.exists()):
            raise FormatError(f"{folder} holds other files. Give a new folder as checkpoint.")
        if not _whole(label):
            folder.mkdir(parents=True, exist_ok=True)
            write(label, json.dumps(wanted))
        try:
            found = json.loads(label.read_bytes())
        except ValueError:
            found = "a damaged label"
        if found != wanted:
            raise FormatError(f"{folder} holds another study ({found}). Give a new folder.")

    def resume(self, rerun: Callable[[int], Result | str], count: int) -> dict[int, Result | str]:
        """Return the saved outcomes, provided that the soundest one comes out alike again."""
        saved: dict[int, Result | str] = {}
        for k in range(count):
            if _whole(path := self._folder / f"{k}.json"):
                saved[k] = load(path)
            elif _whole(path := path.with_suffix(".txt")):
                saved[k] = path.read_text("utf-8")
        k = min(saved, key=lambda k: _doubt(saved[k]), default=-1)
        if saved and not _same(saved[k], rerun(k)):
            raise FormatError(
                f"Replication {k} in {self._folder} is not what replicate gives now, so this is "
                "another study. Give a new folder."
            )
        return saved

    def add(self, k: int, outcome: Result | str) -> None:
        """Save one outcome."""
        if isinstance(outcome, str):
            write(self._folder / f"{k}.txt", outcome)
        else:
            outcome.save(self._folder / f"{k}.json")


def _whole(path: Path) -> bool:
    """Say whether a file was written to its end. A power cut can leave it short, or all zeros."""
    content = path.read_bytes().rstrip(b"\0") if path.exists() else b""
    if path.suffix == ".json" and content.startswith(b"{"):
        try:
            json.loads(content)
        except ValueError:
            return False
    return bool(content)


def _doubt(outcome: Result | str) -> int:
    return 2 if isinstance(outcome, str) else int(not outcome.converged)


def _same(old: Result | str, new: Result | str) -> bool:
    """Say whether two outcomes have the same data and estimator, if not the same optimiser."""
    if isinstance(old, str) or isinstance(new, str):
        return str(old).partition(":")[0] == str(new).partition(":")[0]  # wording may change
    options = (old.settings.keys() & new.settings.keys()) - _FOUND_BY_THE_FIT
    if (
        not old.params.index.equals(new.params.index)
        or (old.nobs, old.constraints) != (new.nobs, new.constraints)
        or any(old.settings[name] != new.settings[name] for name in options)
    ):
        return False
    held = (old.bse == 0) & (new.bse == 0)
    if not np.allclose(old.params[held], new.params[held], rtol=1e-6):
        return False
    if "moments" in old.tables and "moments" in new.tables:
        # A search may end anywhere in a rough valley, but the data's moments identify the sample.
        a, b = (fit.tables["moments"]["observed"] for fit in (old, new))
        return a.index.equals(b.index) and np.allclose(a, b, rtol=1e-6, equal_nan=True)
    if not old.converged and old.llf is not None and new.llf is not None:
        return abs(old.llf - new.llf) < 1  # where a failed climb stops is arbitrary
    # Two optimisers that pass our checks agree to a thousandth of a standard error.
    margin = 0.01 * np.nan_to_num(old.bse) + 1e-8
    return np.allclose([old.params, old.bse], [new.params, new.bse], 1e-6, margin, equal_nan=True)
