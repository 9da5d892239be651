"""The linear regressions that the slides set against maximum likelihood."""

import numpy as np
import pandas as pd

from sslib._utils.checks import Array
from sslib.inference import Result
from sslib.panel import Panel

METHODS = ["OLS", "RE", "FE"]


def regress(panel: Panel, method: str) -> Result:
    """Run OLS, RE or FE on the prices that changed, with errors clustered by product."""
    changed = abs(panel.change) > 0
    data, item = panel.data[changed], panel.item[changed]
    table = pd.DataFrame({"y": panel.log_price[changed], "Intercept": 1}, data.index)
    for firm in (2, 3) if method != "FE" else ():
        table[f"C(firm)[T.{firm}]"] = data["firm"] == firm
    table = table.assign(cost=data["cost"], cartel=data["cartel"]).astype(float)
    groups = table.groupby(item)
    means, counts, n = groups.transform("mean"), groups["y"].transform("size"), groups.ngroups

    if method == "FE":
        table = table - means + table.mean()
    elif method == "RE":  # the variances of Swamy and Arora, as in Stata
        noise = np.sum(_solve(table - means)[1] ** 2) / (len(table) - n - 2)
        between = np.sum(_solve(groups.mean())[1] ** 2) / (n - 5)
        effect = max(between - noise * np.mean(1 / groups.size()), 0)
        table -= means.mul(1 - np.sqrt(noise / (noise + counts * effect)), axis=0)

    (slopes, residual), x = _solve(table), table.iloc[:, 1:].add_prefix("desired.")
    influence = x.mul(residual, axis=0).groupby(item).sum().to_numpy() @ np.linalg.inv(x.T @ x)
    rows, k = x.shape
    covariance = influence.T @ influence * n / (n - 1) * (rows - 1) / (rows - k)
    return Result(
        title=method,
        params=pd.Series(slopes, x.columns),
        covariance=pd.DataFrame(covariance, x.columns, x.columns),
        nobs=rows,
    )


def _solve(table: pd.DataFrame) -> tuple[Array, pd.Series]:
    slopes = np.linalg.lstsq(table.iloc[:, 1:], table["y"])[0]
    return slopes, table["y"] - table.iloc[:, 1:] @ slopes
