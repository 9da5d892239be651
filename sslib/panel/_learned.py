"""What each coefficient's meaning owes to the data that its formula first met."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sslib._checks import listing
from sslib.panel._formula import Recipe

# A term that only moves a column's origin keeps its slope.
_SHIFT = re.compile(r"center\(\w+\)|(I\()?(\w+|\w+\(\w+\)) [-+] _k\d+_\)?")


def learned(recipe: Recipe, names: list[str]) -> dict[str, np.ndarray]:
    """Return each centre, scale, knot and base level, by term: NaN if that does not use it."""
    table: dict[str, np.ndarray] = {}
    columns = {
        frozenset(f.expr for f in term.factors if f.expr in recipe.constants): list(at)
        for term, at in recipe.spec.term_indices.items()
    }
    for factors, at in columns.items():
        for code in sorted(factors):
            # The term without this factor is measured at the factor's zero, or at its base.
            margin = columns.get(factors - {code}, list(range(len(names))))
            rows = margin + ([] if _SHIFT.fullmatch(code) else at)
            facts = {**_numbers(recipe, code), **_base(recipe, code, [names[k] for k in at])}
            for fact, value in facts.items():
                table.setdefault(fact, np.full(len(names), np.nan))[rows] = value
    return table


def _numbers(recipe: Recipe, code: str) -> dict[str, float]:
    states = {call: state for call, state in recipe.spec.transform_state.items() if call in code}
    return {
        name: number
        for key, value in (recipe.constants[code] | states).items()
        for name, number in _flat(recipe.label(key), value)
    }


def _flat(name: str, value: Any) -> Iterator[tuple[str, float]]:
    if isinstance(value, Mapping):
        for key in sorted(value.keys() - {"ddof"}, key=str):
            yield from _flat(f"{name} {key}", value[key])
    elif np.ndim(value):
        yield from _flat(name, dict(enumerate(value)))
    elif pd.api.types.is_number(value):
        yield name, float(value)
    elif value is not None:
        yield f"{name} is {value}", 1.0


def _base(recipe: Recipe, code: str, names: list[str]) -> dict[str, float]:
    state, label = recipe.spec.encoder_state.get(code, (None, {}))[1], recipe.label(code)
    if "categories" not in state:
        return {}
    pattern = re.compile(rf"(?:^|:){re.escape(label)}\[(T\.)?(.*?)\](?=$|:)")
    shown = {match[2] for name in names if (match := pattern.search(name))}
    absent = [level for level in state["categories"] if str(level) not in shown]
    if not absent:  # every level has a dummy of its own
        return {}
    return {f"the base of {label} is {listing(absent, len(absent))}": 1.0}
