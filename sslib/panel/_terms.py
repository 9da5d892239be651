"""Formulas over a panel's columns."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula, model_matrix
from formulaic.errors import DataMismatchWarning, FormulaicError
from numpy.typing import NDArray

from sslib._checks import listing
from sslib.errors import DataError, SpecificationError


def formula_columns(formula: str, data: pd.DataFrame, what: str) -> list[str]:
    """Return the columns that a formula reads."""
    try:
        parsed = Formula(formula) if isinstance(formula, str) else None
    except (FormulaicError, SyntaxError) as error:
        raise SpecificationError(f"Cannot read {what}={formula!r}: {_gist(error)}") from None
    if not isinstance(parsed, SimpleFormula):
        raise SpecificationError(
            f"{what} must be the right-hand side of a formula, such as 'cost + C(firm)'; "
            f"got {formula!r}."
        )
    wanted = {str(name) for name in parsed.required_variables}
    return [name for name in data.columns if name in wanted]


@dataclass(frozen=True)
class Terms:
    """A design matrix, and the recipe for rebuilding it on altered data."""

    what: str
    names: list[str]
    matrix: NDArray[np.float64]
    spec: ModelSpec

    def on(self, data: pd.DataFrame) -> NDArray[np.float64]:
        """Return the same columns for other values of the covariates."""
        return _evaluate(self.spec, data, self.what)[0]


def build_terms(formula: str, data: pd.DataFrame, what: str) -> Terms:
    """Evaluate a formula on complete rows, and refuse collinear terms."""
    data = data.assign(
        **{
            name: column.cat.remove_unused_categories()
            for name, column in data.items()
            if isinstance(column.dtype, pd.CategoricalDtype) and isinstance(name, str)
        }
    )
    matrix, spec = _evaluate(formula, data, what)
    names = list(spec.column_names)
    if not names:
        raise SpecificationError(f"{what}={formula!r} has no terms. Use '1' for a constant.")
    if collinear := dependent_columns(matrix, names):
        fault = "is zero in every row" if len(collinear) == 1 else "are collinear in the rows"
        raise SpecificationError(f"In {what}, {listing(collinear)} {fault} used. Drop a term.")
    return Terms(what, names, matrix, spec)


def dependent_columns(matrix: NDArray[np.float64], names: Sequence[str]) -> list[str]:
    """Name the columns that take part in a linear dependence, to single precision."""
    length = np.linalg.norm(matrix, axis=0)
    unit = matrix / np.where(length > 0, length, 1.0)
    values, vectors = np.linalg.eigh(unit.T @ unit)
    involved = np.linalg.norm(vectors[:, values < 1e-13], axis=1) > 1e-4
    return [name for name, bad in zip(names, involved, strict=True) if bad]


def _evaluate(
    formula: str | ModelSpec, data: pd.DataFrame, what: str
) -> tuple[NDArray[np.float64], ModelSpec]:
    # Single-precision columns would be transformed in single precision.
    floats = {name: float for name, kind in data.dtypes.items() if kind == np.float32}
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            result = model_matrix(formula, data.astype(floats), context={}, na_action="ignore")
            matrix = np.asarray(result, float)
    except (FormulaicError, DataMismatchWarning, TypeError, ValueError) as error:
        raise SpecificationError(
            f"Cannot evaluate {what}: {_gist(error)} The columns are: {listing(data.columns)}."
        ) from None
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise DataError(
            f"In {what}, the term {result.columns[column]} is not finite in row {data.index[row]}."
        )
    return np.ascontiguousarray(matrix), result.model_spec


def _gist(error: Exception) -> str:
    return str(error).strip().splitlines()[0].rstrip(".") + "."
