"""The fits to the author's file."""

from functools import cached_property

import numpy as np
import pandas as pd

from sslib._utils.checks import Array
from sslib.datasets import cartel
from sslib.inference import Result
from sslib.models.stochastic_bands import StochasticBands
from sslib.panel import Panel
from sslib.replication._fits import Settings, if_present

SIGMAS = ["sigma_c", "sigma_e", "sigma_u"]
METHODS = ["OLS", "RE", "FE"]


class CachedFits(Settings):
    """What the tables share. Without the author's file, `theirs` is None."""

    @cached_property
    def theirs(self) -> Panel | None:
        """The simulated prices behind the slides."""
        return if_present(cartel.read_vincent)

    @cached_property
    def model(self) -> StochasticBands:
        """The slides' model, on their file."""
        assert self.theirs is not None
        return specify(self.theirs)

    @cached_property
    def halton(self) -> Result:
        """The fit with the slides' nodes."""
        return self.model.fit(integration="halton", draws=50, burn=15)

    @cached_property
    def hermite(self) -> Result:
        """The fit with the nodes of the command as it was later released."""
        return self.model.fit(integration="hermite", points=12)

    @cached_property
    def adaptive(self) -> Result:
        """The fit with an accurate integral."""
        return self.model.fit()


def specify(panel: Panel) -> StochasticBands:
    """Set up the slides' model."""
    return StochasticBands(
        panel, "C(firm) + cost + cartel", bands="cartel", asymmetric=True, random_effect=True
    )


def as_stata(params: pd.Series) -> pd.Series:
    """Give the slides' row names, and add the logs of the standard deviations."""
    return pd.concat([params.rename(cartel.LABELS), np.log(params[SIGMAS]).add_prefix("ln")])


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
