"""A study's replications on disk, in the format that book/results.md describes."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from sslib.errors import FormatError
from sslib.inference import _storage
from sslib.inference._result import Result, load


class Checkpoint:
    """A folder with one file for each finished replication."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder, label = folder, folder / "study.json"
        wanted = {"format": "sslib.Study", "version": 1, "seed": int(seed)}
        if not label.exists():
            if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
                raise FormatError(f"{folder} holds other files. Give a new folder as checkpoint.")
            folder.mkdir(parents=True, exist_ok=True)
            _storage.write(label, json.dumps(wanted))
        try:
            found = json.loads(label.read_bytes())
        except ValueError:
            found = "a damaged label"
        if found != wanted:
            raise FormatError(f"{folder} holds another study ({found}). Give a new folder.")

    def resume(self, rerun: Callable[[int], Result | str], count: int) -> dict[int, Result | str]:
        """Return the saved outcomes, provided that the first fit comes out the same again."""
        saved: dict[int, Result | str] = {}
        for k in range(count):
            if (path := self._folder / f"{k}.json").exists():
                saved[k] = load(path)
            elif (path := path.with_suffix(".txt")).exists():
                saved[k] = path.read_text("utf-8")
        k = min(saved, key=lambda k: isinstance(saved[k], str), default=-1)
        if saved and not _same(saved[k], rerun(k)):
            raise FormatError(
                f"Replication {k} in {self._folder} is not what replicate gives now. Give a new "
                "folder, or delete that one."
            )
        return saved

    def add(self, k: int, outcome: Result | str) -> None:
        """Save one outcome."""
        if isinstance(outcome, str):
            _storage.write(self._folder / f"{k}.txt", outcome)
        else:
            outcome.save(self._folder / f"{k}.json")


def _same(old: Result | str, new: Result | str) -> bool:
    if isinstance(old, str) or isinstance(new, str):
        return old == new
    return old.params.index.equals(new.params.index) and np.allclose(
        [old.params, old.bse], [new.params, new.bse], rtol=1e-6, equal_nan=True
    )
