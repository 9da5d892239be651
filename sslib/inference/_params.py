"""Parameters and moments as users give them, and whether two fits mean the same by them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sslib._utils.checks import Array, check_choice, check_number, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference._result import Result

Params: TypeAlias = Result | Mapping[str, float] | pd.Series
Vector: TypeAlias = Mapping[str, float] | pd.Series | ArrayLike
Ranges: TypeAlias = Mapping[str, tuple[float, float]]


def read_params(
    params: Params, names: Collection[str], optional: Collection[str] = ()
) -> pd.Series:
    """Check a user's parameters, and put them in order.

    Parameters
    ----------
    params : Result, dict or pandas.Series
        Their values.
    names : list of str
        The model's parameters.
    optional : list of str, optional
        Those that may be left out.

    Returns
    -------
    pandas.Series
    """
    given = params.params if isinstance(params, Result) else params
    if not isinstance(given, Mapping | pd.Series):
        raise SpecificationError(f"Give the parameters by name: {listing(names)}.")
    for name, value in given.items():
        check_choice("parameter", name, names)
        check_number(name, value)
    if absent := [name for name in names if name not in given and name not in optional]:
        raise SpecificationError(f"No value was given for {listing(absent)}.")
    return pd.Series({name: float(given[name]) for name in names if name in given}, dtype=float)


def read_within(
    params: Params, domains: Ranges, optional: Collection[str] = ()
) -> dict[str, float]:
    """Return a dict of checked values, which must lie where the model is defined."""
    values = read_params(params, domains, optional).to_dict()
    for name, value in values.items():
        check_number(name, value, *domains[name])
    return values


def read_some(params: Params | None, names: Collection[str]) -> dict[str, float]:
    """Return a dict of checked values for any of the parameters, as `fixed` and `start` give."""
    return {} if params is None else read_params(params, names, optional=names).to_dict()


def read_reported(
    moments: Vector,
    std_errors: Vector | None,
    covariance: pd.DataFrame | ArrayLike | None,
    known: Sequence[str],
) -> tuple[pd.Series, pd.DataFrame]:
    """Check moments against the `known` names, and return them with their covariance."""
    if (std_errors is None) == (covariance is None):
        raise SpecificationError("Give either std_errors= or covariance= with the moments.")
    values = _named(moments, known, known, "moments")
    names = values.index
    if std_errors is None:
        matrix = align(covariance, names, "covariance of the moments")
    else:
        errors = _named(std_errors, names, known, "std_errors").reindex(names)
        if len(bad := names[~(errors >= 0)]):
            raise DataError(f"std_errors is missing or negative for {listing(bad)}.")
        matrix = np.diag(errors**2)
    return values, pd.DataFrame(matrix, names, names)


def _named(values: Vector, default: Sequence[str], known: Sequence[str], what: str) -> pd.Series:
    try:
        series = pd.Series(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{what} must be a vector of numbers: {error}") from None
    if not isinstance(values, Mapping | pd.Series):
        if len(series) != len(default):
            raise DataError(f"Name the {what}, or give {len(default)}: {listing(default)}.")
        series.index = pd.Index(default)
    for name in series.index:
        check_choice("moment", name, known)
    if len(bad := series.index[~np.isfinite(series) | series.index.duplicated()]):
        raise DataError(f"{what} needs one finite value for {listing(bad)}.")
    return series


def align(matrix: pd.DataFrame | Array, names: pd.Index, what: str) -> NDArray:
    """Return a symmetric matrix in the order of `names`, by label if it has labels."""
    if isinstance(matrix, pd.DataFrame):
        if absent := [n for n in names if n not in matrix.index or n not in matrix.columns]:
            raise DataError(f"The {what} has no row and column for {listing(absent)}.")
        matrix = matrix.loc[names, names]
    values = np.asarray(matrix, float)
    if values.shape != (len(names), len(names)):
        raise DataError(f"The {what} must be {len(names)} by {len(names)}, not {values.shape}.")
    if not np.isfinite(values).all():
        unknown = ~np.isfinite(np.diag(values))
        bad = unknown if unknown.any() else ~np.isfinite(values).all(axis=1)
        raise DataError(f"The {what} is not finite for {listing(names[bad])}.")
    scale = np.sqrt(np.abs(np.outer(np.diag(values), np.diag(values))))
    if (np.abs(values - values.T) > 1e-6 * scale).any():
        raise DataError(f"The {what} is not symmetric.")
    return (values + values.T) / 2


def with_learned(result: Result, learned: pd.DataFrame) -> Result:
    """Keep with a result the state of its formulas, such as a base level or a centre.

    The table has a row for each parameter that depends on such a thing, and a column for each.
    """
    rows = learned.index.isin(result.params.index)
    own = learned.iloc[rows, ~np.isnan(learned.to_numpy(float)[rows]).all(axis=0)]
    return result if own.empty else replace(result, tables=result.tables | {"learned": own})


def clashes(one: pd.DataFrame, other: pd.DataFrame, names: pd.Index) -> tuple[list[str], str]:
    """Return those of the parameters that differ in meaning, and one of the differences."""
    if one.equals(other):
        return [], ""
    facts = one.columns.union(other.columns, sort=False)
    a, b = (table.reindex(index=names, columns=facts).to_numpy(float) for table in (one, other))
    differs = ~np.isclose(a, b, rtol=1e-7, atol=1e-12, equal_nan=True)
    if not differs.any():
        return [], ""

    def state(values: np.ndarray) -> str:
        row = differs.any(axis=1).argmax()
        known = np.flatnonzero(differs[row] & ~np.isnan(values[row]))[:1]
        said = [
            facts[k] + ("" if " is " in facts[k] else f" is {values[row, k]:.6g}") for k in known
        ]
        return said[0] if said else "that is not so"

    return list(names[differs.any(axis=1)]), f"in one {state(a)}, and in the other {state(b)}"


def check_meaning(params: object, learned: pd.DataFrame) -> None:
    """Refuse a result whose formulas learned something else than this model's did."""
    if isinstance(params, Result) and "learned" in params.tables:
        names, why = clashes(params.tables["learned"], learned, params.params.index)
        if names:
            raise SpecificationError(
                f"That result and this model differ in what they mean by {listing(names, 5)}: "
                f"{why}. Write the result's number or base level into this model's formula, and "
                "pass the parameters under their new names."
            )
