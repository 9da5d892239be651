"""The fits to the real moments, and to synthetic prices."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array
from sslib.datasets import norway, published_table
from sslib.errors import SingularWeightsError
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.models.partial_adjustment._simulate import follow_targets
from sslib.panel import Panel
from sslib.replication._fits import GLOBAL, LOCAL, Settings, stack_tables

DRIFTS = dict.fromkeys(["(1)", "(2)", "(3)", "(4)", "(5)"], 0.0025) | {"(6)": 0.0017, "(7)": 0.0033}
NO_BANDS = {"rise": 0.0, "fall": 0.0, "january": 1.0}
NO_INERTIA = {"inertia_up": 0.0, "inertia_down": 0.0}
RESTRICTIONS: dict[str, dict[str, Any]] = {
    "(2)": {"tied": {"fall": "rise", "inertia_down": "inertia_up"}},
    "(3)": {"fixed": NO_BANDS | NO_INERTIA},
    "(4)": {"fixed": NO_INERTIA},
    "(5)": {"fixed": NO_BANDS},
}


@dataclass
class Estimates:
    """A covariance of the real moments, and Table 1's local minima near the printed values."""

    covariance: pd.DataFrame
    fits: dict[str, Result]
    seed: int
    panels: int

    @classmethod
    def run(cls, form: str, seed: int, panels: int) -> "Estimates":
        """Take the twin's correlations, and search locally from each printed column."""
        covariance, fits = norway.covariance(form=form, seed=seed), {}
        for column, drift in DRIFTS.items():
            start = norway.parameters(1, column)
            fits[column] = real_model(drift, covariance=covariance).fit(
                start=start, starts=0, panels=panels, seed=seed, **RESTRICTIONS.get(column, {})
            )
        return cls(covariance, fits, seed, panels)

    def numbers(self) -> pd.Series:
        """Return the estimates and J values, and the standard errors at the printed estimates."""
        moments = real_model().moment_function(panels=self.panels, seed=self.seed)
        frictionless = {"sigma": 0.0029} | NO_BANDS | NO_INERTIA
        text = {"Frictionless J at that σ": distance(moments(frictionless), self.covariance)}
        off = {
            column: {"J": distance(moments(norway.parameters(3, column)), self.covariance)}
            for column in published_table("norway", 3)
        }
        tables = {
            "1": as_columns(self.fits),
            "3": pd.DataFrame(off),
            "text": pd.DataFrame({"Value": text}),
        }
        for table in (1, 3):
            printed = published_table("norway", f"{table}-errors")
            errors = {
                c: self.errors(table, c, list(own.dropna().index)) for c, own in printed.items()
            }
            tables[f"{table}-errors"] = pd.DataFrame(errors)
        return stack_tables(tables)

    def errors(self, table: int, column: str, rows: list[str]) -> pd.Series:
        """Follow equations (14) to (16), which together count the factor 1 + 1/κ twice."""
        jacobian = _jacobian(table, column, tuple(rows), self.panels, self.seed)
        information = jacobian @ np.linalg.solve(self.covariance, jacobian.T)
        return pd.Series(1.1 * np.sqrt(np.diag(np.linalg.pinv(information))), rows)


def as_columns(fits: dict[str, Result]) -> pd.DataFrame:
    """Lay fits out as Table 1 does, with J under the estimates."""
    return pd.DataFrame(
        {name: {**norway.as_printed(f.params), "J": f.statistics["j"]} for name, f in fits.items()}
    )


@cache  # the twin's variants change the weights, but not these
def _jacobian(table: int, column: str, rows: tuple[str, ...], panels: int, seed: int) -> Array:
    params, tied = norway.parameters(table, column), RESTRICTIONS.get(column, {}).get("tied", {})
    moments = real_model(DRIFTS.get(column, 0.0025)).moment_function(panels=panels, seed=seed)
    leaders, derivatives = params.rename(tied).rename(norway.LABELS).index, []
    for row in rows:
        direction = params * (leaders == row)
        steps = [
            (moments(params + h * direction) - moments(params - h * direction)) / (2 * h)
            for h in (0.001, 0.01, 0.025, 0.05)
        ]
        derivatives.append(np.median(steps, axis=0) / direction.max())
    return np.array(derivatives)


def real_model(drift: float = 0.0025, items: int = 1676, **options: Any) -> PartialAdjustment:
    """Set the model up on the real moments. By default the weights are diagonal.

    Simulated panels have six years and keep the short first one, as the paper's seem to.
    """
    real = norway.moments()
    options = {"months": 72, "ranks": "short", **options}
    if "covariance" not in options:
        options["std_errors"] = real["se"]
    return PartialAdjustment.from_moments(real["value"], items=items, drift=drift, **options)


def distance(moments: pd.Series, covariance: pd.DataFrame) -> float:
    """Compute J against the real moments, with the paper's ten simulated panels."""
    residuals = norway.moments()["value"].to_numpy() - moments.to_numpy()
    return float(residuals @ np.linalg.solve(1.1 * covariance, residuals))


class CachedFits(Settings):
    """What the tables share."""

    paper, labels = "norway", (LOCAL, GLOBAL)

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a global search works."""
        return {"seed": self.seed} | ({"panels": 1, "starts": 2, "jumps": 2} if self.quick else {})

    @cached_property
    def estimates(self) -> Estimates:
        """The local searches on the real moments, with the twin's weights."""
        return Estimates.run(self.form, self.seed, self.size(10, 1))

    @cached_property
    def global_fits(self) -> dict[str, Result]:
        """The same fits, by a search that knows nothing of the printed estimates."""
        return {
            column: real_model(drift, covariance=self.estimates.covariance).fit(
                **RESTRICTIONS.get(column, {}) | self.effort
            )
            for column, drift in DRIFTS.items()
        }

    def numbers(self, label: str) -> pd.Series:
        """Return the numbers of the local searches, or of the global ones."""
        if label == LOCAL:
            return self.estimates.numbers()
        return stack_tables({"1": as_columns(self.global_fits)})

    @cached_property
    def panel(self) -> Panel:
        """Synthetic prices at the estimates of Table 1's first column."""
        return norway.simulate(seed=self.seed)

    @cached_property
    def recovery_fit(self) -> Result:
        """The full model, fitted to `panel`."""
        return PartialAdjustment(self.panel, drift=0.0025, cluster="plant").fit(**self.effort)

    @cached_property
    def economy(self) -> Panel:
        """Synthetic prices in which each product group has its estimates from Table 2."""
        return norway.simulate(by_group=True, seed=self.seed)

    @cached_property
    def group_fits(self) -> dict[str, Result]:
        """A fit to each group of `economy`, without the moments that cannot be weighted."""
        fits: dict[str, Result] = {}
        for group in published_table("norway", 2):
            part = self.economy.select(self.economy.data["group"] == group)
            fits[group] = fit_usable_moments(PartialAdjustment(part, drift=0.0025), **self.effort)
        return fits


def fit_usable_moments(model: PartialAdjustment, **options: Any) -> Result:
    """Fit, leaving out the moments that do not vary, or vary only with others."""
    usable = list(model.moments.index)
    while True:
        try:
            return model.fit(moments=usable, **options)
        except SingularWeightsError as error:
            usable.remove(error.moments[-1])


def with_plant_shocks(share: float, seed: int) -> Panel:
    """Simulate the main estimates, with a share of each shock's variance common to the plant."""
    design = norway.surveyed(np.zeros((1676, 72)), seed)
    plant = design.data.groupby("product")["plant"].first().to_numpy()
    common, own = np.random.default_rng([seed, 1]).standard_normal((2, 96 + 72, len(plant)))
    shocks = np.sqrt(share) * common[:, plant] + np.sqrt(1 - share) * own
    paths = follow_targets(list(norway.parameters()), shocks, (72, len(plant)), 0.0025, "close", 96)
    return norway.surveyed(paths[0].T, seed)
