"""Formulas over a panel's columns."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, ModelSpec, SimpleFormula, model_matrix
from formulaic.errors import DataMismatchWarning, FormulaicError
from numpy.typing import NDArray

from sslib._checks import check_choice, listing
from sslib._types import Array
from sslib.errors import DataError, SpecificationError
from sslib.panel._numbers import parse_numbers
from sslib.panel._panel import Panel, by_row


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
    wanted |= set(
        re.findall(r"(?<![\w.])\w+(?![\w.(])", re.sub("`.*?`", "", formula))
    )  # in center(x)
    columns = [name for name in data.columns if name in wanted]
    for name in columns:
        # One stray mark makes a column of numbers text, and text would become dummies.
        if pd.api.types.is_string_dtype(data[name].dtype) and f"C({name}" not in formula.replace(
            "`", ""
        ):
            cells = data[name].dropna()
            text = pd.Series(~parse_numbers(cells).readable, cells.index)
            if text.mean() < 0.5:
                stray = (
                    f" ('{cells[text].iloc[0]}' in row {text.idxmax()} is not one)"
                    if text.any()
                    else ""
                )
                raise DataError(
                    f"Column {name!r} holds numbers as text{stray}. Convert it with "
                    f"pandas.to_numeric, or write C({name}) for dummies."
                )
    return columns


@dataclass(frozen=True)
class Terms:
    """A design matrix, and the recipe for rebuilding it on altered data."""

    what: str
    names: list[str]
    matrix: Array
    spec: ModelSpec

    def has_levels(self, column: str) -> bool:
        """Whether a column enters as dummies."""
        plain = {
            re.sub(r"^C\(|[,)].*|`", "", factor): state
            for factor, state in self.spec.encoder_state.items()
        }
        return column in plain and "categories" in plain[column][1]

    def on(self, data: pd.DataFrame, strict: bool = True) -> Array:
        """Return the same columns for other values of the covariates.

        Unless `strict`, a value that is not finite becomes NaN.
        """
        matrix = _evaluate(self.spec, data, self.what)[0]
        if strict:
            _check_finite(matrix, self.names, data, self.what)
        return np.where(np.isfinite(matrix), matrix, np.nan)


def build_terms(formula: str, data: pd.DataFrame, what: str) -> Terms:
    """Evaluate a formula on complete rows, and refuse collinear terms."""
    matrix, spec = _evaluate(formula, data, what)
    names = list(spec.column_names)
    if not names:
        raise SpecificationError(f"{what}={formula!r} has no terms. Use '1' for a constant.")
    some = np.arange(len(data))[:: -max(len(data) // 2000, 1)]
    plain = all(name in data.columns or name == "Intercept" for name in names)
    if not plain and not np.allclose(
        _evaluate(spec, data.iloc[some], what)[0], matrix[some], equal_nan=True
    ):
        raise SpecificationError(
            f"A term of {what} depends on the order of the rows, so a lag would cross from one "
            "item to the next. Make the lag a column of its own before read_prices."
        )
    _check_finite(matrix, names, data, what)
    # If some of the rows have full rank, all of them do.
    if collinear := dependent_columns(matrix[some], names) and dependent_columns(matrix, names):
        fault = "is zero in every row" if len(collinear) == 1 else "are collinear in the rows"
        raise SpecificationError(f"In {what}, {listing(collinear)} {fault} used. Drop a term.")
    return Terms(what, names, matrix, spec)


def altered_columns(
    panel: Panel, columns: Sequence[str], changes: Mapping[str, Any], needed: NDArray[np.bool_]
) -> pd.DataFrame:
    """Return some covariates, with new values that must be complete in the `needed` rows."""
    if not isinstance(changes, Mapping):
        raise SpecificationError("Give the changes as a dict, such as {'cartel': 0}.")
    data = panel.data[list(columns)]
    for name, value in changes.items():
        check_choice("covariate", name, columns)
        if np.ndim(value) and len(value := by_row(panel, value)) != len(data):
            raise SpecificationError(f"Give {name} one value, or one per row of panel.data.")
        new = pd.Series(value, data.index)
        if new[needed].isna().any():
            raise SpecificationError(f"The new values of {name} include missing ones.")
        if not pd.api.types.is_numeric_dtype(data[name]):
            if not new.dropna().isin(levels := data[name].dropna().unique()).all():
                raise SpecificationError(f"{name} takes only the values {listing(levels)}.")
            new = new.astype(data[name].dtype)
        elif not pd.api.types.is_numeric_dtype(new):
            raise SpecificationError(f"The new values of {name} must be numbers.")
        data = data.assign(**{name: new})
    return data


def dependent_columns(matrix: Array, names: Sequence[str]) -> list[str]:
    """Name the columns that take part in a linear dependence, to single precision."""
    return dependent_in_products(matrix.T @ matrix, names)


def dependent_in_products(products: Array, names: Sequence[str]) -> list[str]:
    """Do the same, given only the columns' inner products."""
    length = np.sqrt(np.diag(products))
    length[length == 0] = 1.0
    values, vectors = np.linalg.eigh(products / np.outer(length, length))
    involved = np.linalg.norm(vectors[:, values < 1e-13], axis=1) > 1e-4
    return [name for name, bad in zip(names, involved, strict=True) if bad]


def _evaluate(formula: str | ModelSpec, data: pd.DataFrame, what: str) -> tuple[Array, ModelSpec]:
    data = data.assign(
        **{
            name: column.cat.remove_unused_categories()
            for name, column in data.items()
            if isinstance(column.dtype, pd.CategoricalDtype) and isinstance(name, str)
        }
    )
    # Single-precision columns would be transformed in single precision.
    floats = {name: float for name, kind in data.dtypes.items() if kind == np.float32}
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            result = model_matrix(
                formula, data.astype(floats), context={}, na_action="ignore", output="numpy"
            )
            matrix = np.asarray(result, float)
    except (FormulaicError, DataMismatchWarning, TypeError, ValueError) as error:
        raise SpecificationError(
            f"Cannot evaluate {what}: {_gist(error)} The columns are: {listing(data.columns)}."
        ) from None
    return matrix, result.model_spec


def _check_finite(matrix: Array, names: list[str], data: pd.DataFrame, what: str) -> None:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise DataError(
            f"In {what}, the term {names[column]} is not finite in row {data.index[row]}."
        )


def _gist(error: Exception) -> str:
    return str(error).strip().splitlines()[0].rstrip(".") + "."
