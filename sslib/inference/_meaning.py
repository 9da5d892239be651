"""Whether parameters of one name mean the same in two fits.

A result's ``learned`` table has a row for each parameter that depends on something which its
formula found in the data, and a column for each such thing.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from sslib._checks import listing
from sslib.errors import SpecificationError
from sslib.inference._result import Result


def with_learned(result: Result, learned: pd.DataFrame) -> Result:
    """Keep the table with a result."""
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
