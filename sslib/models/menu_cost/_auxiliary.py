"""The auxiliary statistics of the data."""

import numpy as np
import pandas as pd

from sslib._utils.checks import Integers, listing
from sslib.errors import DataError
from sslib.inference.toolkit import (
    clustered,
)
from sslib.models.menu_cost._data import MOMENTS, REGRESSORS, Design
from sslib.panel.toolkit import (
    dependent_columns,
)


def without_own_change(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Take each item's own change this year out of an inflation that is the items' mean change."""
    others = design.seen.sum(axis=0)[rows["year"] - design.years[0]] - 1
    if not others.all():
        raise DataError(
            f"leave_one_out needs a second item in {rows['year'][others == 0].iloc[0]}."
        )
    shift = (rows["inflation"] - rows["change"]) / others
    return rows.assign(
        **{name: rows[name] + shift for name in ("inflation", "cumulative_inflation")}
    )


def auxiliary(
    rows: pd.DataFrame, clusters: Integers | None = None, robust: bool = True
) -> tuple[pd.Series, pd.DataFrame]:
    """Return the regression's slopes and the correlation, and the slopes' covariance."""
    table = rows[REGRESSORS].assign(changed=rows["change"] != 0).astype(float)
    groups = table.groupby(rows["item"].to_numpy())
    within = table.to_numpy() - groups.transform("mean").to_numpy()
    within[np.abs(within) < 1e-12] = 0.0
    x, y, freedom = within[:, :5], within[:, 5], len(rows) - groups.ngroups - 5
    if not y.any() or freedom < 1:
        raise DataError(
            "The regression needs items that change price in some years and not others."
        )
    if collinear := dependent_columns(x, REGRESSORS):
        raise DataError(
            f"Within items, {listing(collinear)} do not vary separately. The model needs a longer "
            "window, in which inflation and sales both move."
        )
    influence = np.linalg.pinv(x)
    slopes = influence @ y
    residuals = y - x @ slopes
    influence *= residuals if robust else np.sqrt(np.mean(residuals**2))
    covariance = influence @ influence.T * len(rows) / freedom
    if clusters is not None:
        covariance = clustered(influence.T, np.eye(5), clusters[rows["item"]])[0]
    changes = rows.loc[rows["change"] != 0, ["change", "previous_change"]].dropna()
    varies = len(changes) > 2 and changes.std().min() > 1e-12
    values = [*slopes, changes.corr().iloc[0, 1] if varies else np.nan]
    return pd.Series(values, MOMENTS), pd.DataFrame(covariance, REGRESSORS, REGRESSORS)
