"""The dummies of a formula that has only plain columns and factors."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec, SimpleFormula, model_matrix

from sslib._types import Array


class Levels:
    """All that the columns of a plain formula depend on: its terms, and its factors' levels."""

    def __init__(
        self, formula: SimpleFormula, names: tuple[str, ...], levels: dict[str, Any]
    ) -> None:
        self.formula, self.names, self.levels = formula, names, levels
        self.size = max(map(len, levels.values()), default=1)
        written = [
            (name, x.dtype, list(x), list(getattr(x, "categories", ())))
            for name, x in levels.items()
        ]
        self._key = repr((formula, written))  # as text, since True equals 1 but is labelled apart

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Levels) and self._key == other._key

    def encode(self) -> tuple[ModelSpec, Array]:
        """Return the design matrix of a frame whose row k has each factor's level k."""
        rows = np.arange(self.size)
        frame = pd.DataFrame(1.0, rows, self.names)
        for name, x in self.levels.items():
            frame[name] = pd.Series(x.take(rows % len(x)), dtype=x.dtype)
        matrix = model_matrix(self.formula, frame, context={}, na_action="ignore", output="numpy")
        return matrix.model_spec, np.asarray(matrix, float)


# A study fits one formula to many samples, and formulaic takes as long as a small fit.
_remembered = lru_cache(16)(Levels.encode)


def dummies(levels: Levels) -> tuple[ModelSpec, Array]:
    """Encode the levels, or recall how they were encoded."""
    return _remembered(levels) if levels.size <= 200 else levels.encode()
