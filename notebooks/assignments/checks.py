"""Helpers for the assignments. Keep this file beside your notebook, and do not edit it."""

import sys
from pathlib import Path
from types import CodeType, FunctionType, SimpleNamespace

import numpy as np
import pandas as pd


def load():
    """Read your own data.csv, or the practice data if you were given none."""
    return pd.read_csv("data.csv" if Path("data.csv").exists() else "practice.csv")


def close(yours, right, hint, *, within=1e-6):
    """Require two numbers, or arrays, to agree."""
    assert yours is not None, "That is None. Does your function return its answer?"
    yours, right = np.asarray(yours, float), np.asarray(right, float)
    shapes = f"Expected the shape {right.shape}, not {yours.shape}."
    assert yours.shape == right.shape, shapes
    assert np.all(np.isclose(yours, right, rtol=0, atol=within)), hint


def named(yours, names):
    """Require a dict or Series with a finite number for each name, and return those."""
    for name in names:
        assert name in yours, f"There is no entry {name!r}. Give: {', '.join(names)}."
        assert np.isfinite(yours[name]), f"The entry {name!r} is not a finite number."
    return np.array([yours[name] for name in names], float)


def own(function, *arguments):
    """Call a function that you must write yourself, without the help of sslib."""
    borrowed, before = [*_mentions(function, set())], sys.getprofile()

    def watch(frame, event, _):
        if event == "call" and _is_library(frame.f_globals.get("__name__")):
            borrowed.append(frame.f_globals["__name__"])

    sys.setprofile(watch)
    try:
        answer = function(*arguments)
    finally:
        sys.setprofile(before)
    assert not borrowed, f"Write this one yourself: it uses {borrowed[0]}."
    return answer


def run(source):
    """Run some code apart from the notebook, and return its variables."""
    variables = {"__name__": "reference"}
    exec(source, variables)
    return SimpleNamespace(**variables)


def _is_library(name):
    return isinstance(name, str) and name.split(".")[0] == "sslib"


def _mentions(thing, seen):
    """Yield what a function takes from sslib. Compiled kernels do not show in a profile."""
    if id(thing) in seen:
        return
    seen.add(id(thing))
    names = [getattr(thing, key, None) for key in ("__module__", "__name__")]
    yield from filter(_is_library, names)
    if isinstance(thing, FunctionType) and thing.__module__ == "__main__":
        codes, used = [thing.__code__], [*(thing.__defaults__ or ())]
        used += [cell.cell_contents for cell in thing.__closure__ or ()]
        for code in codes:
            codes += [c for c in code.co_consts if isinstance(c, CodeType)]
            used += [thing.__globals__.get(name) for name in code.co_names]
            yield from filter(_is_library, code.co_names)
        for other in used:
            yield from _mentions(other, seen)
