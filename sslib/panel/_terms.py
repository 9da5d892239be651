"""Design matrices from formulas over a panel's columns, and their collinearity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, check_choice, listing
from sslib.errors import DataError, SpecificationError
from sslib.panel._formula import Recipe, learned
from sslib.panel._io.columns import parse_numbers
from sslib.panel._panel import Panel, by_row, plain


def read_formulas(panel: Panel, **formulas: str) -> tuple[Panel, dict[str, list[str]]]:
    """Return the panel, ready for some formulas, and the columns that each of them reads."""
    recipes = {what: Recipe(text, panel.data.columns, what) for what, text in formulas.items()}
    time = panel._roles.time
    if any(time in recipe.columns and time not in recipe.levels for recipe in recipes.values()):
        # A trend needs numbers, and a text file leaves the periods as they were written.
        numbers = pd.to_numeric(panel.data[time].astype(object), errors="coerce")
        if pd.api.types.is_string_dtype(panel.data[time].dtype) and numbers.notna().all():
            panel = replace(panel, data=panel.data.assign(**{time: numbers}))
    for recipe in recipes.values():
        _check_columns(recipe, panel.data)
    return panel, {what: recipe.columns for what, recipe in recipes.items()}


def _check_columns(recipe: Recipe, data: pd.DataFrame) -> None:
    for name in recipe.columns:
        if not isinstance(data[name], pd.Series):
            raise DataError(f"There is more than one column {name!r}.")
        # One stray mark makes a column of numbers text, and text would become dummies.
        if name not in recipe.levels and pd.api.types.is_string_dtype(plain(data[name]).dtype):
            cells = data[name].dropna()
            text = pd.Series(~parse_numbers(cells).readable, cells.index)
            if text.mean() < 0.5:
                stray = f"'{cells[text].iloc[0]}' in row {text.idxmax()}" if text.any() else ""
                raise DataError(
                    f"Column {name!r} holds numbers as text{stray and f' ({stray} is not one)'}. "
                    f"{'Correct that cell' if stray else 'Convert it with pandas.to_numeric'}, or "
                    f"write C({name if name.isidentifier() else f'`{name}`'}) for dummies."
                )


@dataclass(frozen=True)
class Terms:
    """A design matrix, and the recipe for rebuilding it on altered data.

    `sample_bound` names the terms whose value in one row depends on which other rows there are.
    """

    what: str
    names: list[str]
    matrix: Array
    recipe: Recipe
    sample_bound: list[str]
    shift: Array | float = 0.0

    def has_levels(self, column: str) -> bool:
        """Whether a column enters as dummies."""
        return self.recipe.has_levels(column)

    def learned(self, *prefixes: str) -> pd.DataFrame:
        """Tabulate what the parameters ``<prefix>.<term>`` owe to this sample."""
        facts = learned(self.recipe, self.names)
        values = np.reshape([*facts.values()], (len(facts), len(self.names))).T
        rows = np.flatnonzero(~np.isnan(values).all(axis=1))
        names = [f"{prefix}.{self.names[k]}" for prefix in prefixes for k in rows]
        return pd.DataFrame(
            np.tile(values[rows], (len(prefixes), 1)), pd.Index(names, str), pd.Index(facts, str)
        )

    def centred(self) -> tuple["Terms", Array]:
        """Return better coordinates, and the matrix that takes coefficients in them back."""
        shift, back = centring(self.matrix)
        return replace(self, matrix=self.matrix - shift, shift=shift) if shift.any() else self, back

    def on(self, data: pd.DataFrame, strict: bool = True) -> Array:
        """Return the same columns for other values of the covariates.

        Unless `strict`, a value that is not finite becomes NaN.
        """
        if self.sample_bound:
            raise SpecificationError(
                f"In {self.what}, {listing(self.sample_bound)} depends on other rows, so it would "
                "mean something else in a simulation. Make it a column with panel.assign."
            )
        matrix = self.recipe.apply(data)
        if strict:
            _check_finite(matrix, self.names, data, self.what)
        return np.where(np.isfinite(matrix), matrix - self.shift, np.nan)


def build_terms(formula: str, data: pd.DataFrame, what: str) -> Terms:
    """Evaluate a formula on complete rows, and refuse collinear terms."""
    recipe = Recipe(formula, data.columns, what)
    matrix, names = recipe.learn(data)
    if not names:
        raise SpecificationError(f"{what}={formula!r} has no terms. Use '1' for a constant.")

    def changed_among(rows: NDArray[np.intp]) -> list[str]:
        same = np.isclose(recipe.apply(data.iloc[rows]), matrix[rows], equal_nan=True).all(axis=0)
        return [names[k] for k in np.flatnonzero(~same)]

    rng = np.random.default_rng(0)
    some = rng.choice(len(data), min(2000, (len(data) + 1) // 2), replace=False)
    bound = [] if recipe.row_by_row else changed_among(some)
    if bound and (ordered := changed_among(rng.permutation(len(data)))):
        raise SpecificationError(
            f"In {what}, {listing(ordered)} depends on the order of the rows, so a lag would cross "
            "from one item to the next. Make the lag a column of its own before read_prices."
        )
    _check_finite(matrix, names, data, what)
    if dependent_columns(matrix[some], names):  # if some of the rows have full rank, all do
        _check_rank(matrix, names, what)
    return Terms(what, names, matrix, recipe, bound)


def altered_columns(
    panel: Panel, columns: Sequence[str], changes: Mapping[str, Any], needed: NDArray[np.bool_]
) -> pd.DataFrame:
    """Return some covariates, with new values that must be complete in the `needed` rows."""
    if not isinstance(changes, Mapping):
        raise SpecificationError("Give the changes as a dict, such as {'cartel': 0}.")
    data = panel.data[list(columns)].copy(deep=False)
    for name, value in changes.items():
        check_choice("covariate", name, columns)
        if np.ndim(value) and len(value := by_row(panel, value)) != len(data):
            raise SpecificationError(f"Give {name} one value, or one per row of panel.data.")
        old, new = plain(data[name]), plain(pd.Series(value, data.index))
        if new[needed].isna().any():
            raise SpecificationError(f"The new values of {name} include missing ones.")
        if not pd.api.types.is_numeric_dtype(old):
            if not new.dropna().isin(levels := old.dropna().unique()).all():
                raise SpecificationError(f"{name} takes only the values {listing(levels)}.")
            new = new.astype(old.dtype)
        elif not pd.api.types.is_numeric_dtype(new):
            raise SpecificationError(f"The new values of {name} must be numbers.")
        elif old.dtype.kind == "b" and new.dropna().isin([0, 1]).all():
            new = new.astype("boolean")
        data[name] = new
    return data


def _check_rank(matrix: Array, names: list[str], what: str) -> None:
    shift = centring(matrix)[0]
    if not (collinear := dependent_columns(matrix - shift, names)):
        return
    if shift.any():  # the constant may take part too
        collinear = dependent_columns(matrix, names) or collinear
    fault = "is zero in every row" if len(collinear) == 1 else "are collinear in the rows"
    advice = "Drop a term."
    if far_from_zero(matrix)[np.isin(names, collinear)].any():
        advice = (
            "If they are powers or products of a column that lies far from zero, centre it, as in "
            "I((year - 2020)**3). Otherwise drop a term."
        )
    raise SpecificationError(f"In {what}, {listing(collinear)} {fault} used. {advice}")


def _check_finite(matrix: Array, names: list[str], data: pd.DataFrame, what: str) -> None:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise DataError(
            f"In {what}, the term {names[column]} is not finite in row {data.index[row]}."
        )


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


def far_from_zero(matrix: Array) -> Array:
    """Return the mean of each column that varies little beside it, as a year does, and else 0."""
    mean, spread = matrix.mean(axis=0), matrix.std(axis=0)
    return np.where((spread < np.abs(mean) / 100) & (spread > 1e-6 * np.abs(mean)), mean, 0.0)


def centring(matrix: Array) -> tuple[Array, Array]:
    """Return what to subtract from the columns, and the map from coefficients on the result back.

    A year and its square are all but collinear with a constant until they are centred. That is
    only a change of coordinates if other columns add up to a constant.
    """
    shift, back = far_from_zero(matrix), np.eye(matrix.shape[1])
    if shift.any():
        near = matrix[:, shift == 0]
        weights = np.linalg.lstsq(near, np.ones(len(matrix)))[0]
        if not np.allclose(near @ weights, 1, rtol=0, atol=1e-10):
            return 0 * shift, back
        back[shift == 0] -= np.outer(np.round(weights, 10), shift)
    return shift, back
