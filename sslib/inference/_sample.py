"""What every model's result says about its sample."""

from dataclasses import replace

import pandas as pd

from sslib.inference._result import Result


def with_sample(result: Result, left_out: pd.Series, *, synthetic: bool) -> Result:
    """Record the rows that gave no observation, and whether the data are real."""
    return replace(
        result,
        notes=("The data are synthetic.",) * synthetic + result.notes,
        dropped=left_out.value_counts().to_dict(),
        dropped_rows=left_out,
    )


def too_few(count: float, what: str = "clusters", parameters: int = 0) -> list[str]:
    """Return a note if a covariance rests on too few independent draws."""
    note = f"With only {count} {what}, the standard errors are unreliable."
    return [note] * (count < max(30, parameters + 1))
