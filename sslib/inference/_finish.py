"""The last step of every model's fit."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sslib.inference._result import Result


def finish(
    result: Result,
    left_out: pd.Series,
    *,
    synthetic: bool,
    fixed: Mapping[str, float] | None = None,
    lost: Collection[str] = (),
) -> Result:
    """Record the sample, and mark the parameters that have no standard error.

    Parameters
    ----------
    result : Result
        The estimates.
    left_out : pandas.Series
        Why each row of the source gave no observation.
    synthetic : bool
        Whether the quotes were simulated.
    fixed : dict of str to float, optional
        The parameters that were held. They get these very values, and no variance.
    lost : list of str, optional
        The parameters that are not identified.

    Returns
    -------
    Result

    Examples
    --------
    >>> fit = Result(title="", params=pd.Series([1.0]), covariance=pd.DataFrame([[0.1]]))
    >>> finish(fit, pd.Series(["first quote"]), synthetic=True).notes
    ('The data are synthetic.',)
    """
    params, covariance, fixed = (
        result.params.copy(),
        result.covariance.to_numpy(copy=True),
        fixed or {},
    )
    for names, variance in [(lost, np.nan), (fixed, 0.0)]:
        marked = [k for k, name in enumerate(params.index.tolist()) if name in list(names)]
        covariance[marked] = covariance[:, marked] = variance
    if fixed:
        params.update(pd.Series(fixed, dtype=float))
    return replace(
        result,
        params=params,
        covariance=pd.DataFrame(covariance, params.index, params.index),
        constraints=dict.fromkeys(fixed, "fixed") | result.constraints,
        notes=("The data are synthetic.", *result.notes) if synthetic else result.notes,
        dropped=left_out.value_counts().to_dict(),
        dropped_rows=left_out,
    )


def too_few(count: float, what: str = "clusters", parameters: int = 0) -> list[str]:
    """Return a note if a covariance rests on too few independent draws."""
    if count >= max(30, parameters + 1):
        return []
    return [f"With only {count} {what}, the standard errors are unreliable."]
