"""The paper's specifications, fitted to the real moments with weights from one twin."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array
from sslib.datasets import norway, published_table
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.replication._work import placed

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
class Trial:
    """A covariance of the real moments, and Table 1's fits in the valleys of the printed values."""

    covariance: pd.DataFrame
    fits: dict[str, Result]
    seed: int
    panels: int

    @classmethod
    def run(cls, form: str, seed: int, panels: int) -> "Trial":
        """Take the twin's correlations, and slide downhill from each printed column."""
        covariance, fits = norway.covariance(form=form, seed=seed), {}
        for column, drift in DRIFTS.items():
            start = norway.parameters(1, column)
            fits[column] = real_model(drift, covariance=covariance).fit(
                start=start, starts=0, panels=panels, seed=seed, **RESTRICTIONS.get(column, {})
            )
        return cls(covariance, fits, seed, panels)

    def numbers(self) -> pd.Series:
        """Return the estimates and J values, and the standard errors at the printed estimates."""
        fits = {
            c: {**norway.as_printed(f.params), "J": f.statistics["j"]} for c, f in self.fits.items()
        }
        moments = real_model().moment_function(panels=self.panels, seed=self.seed)
        frictionless = {"sigma": 0.0029} | NO_BANDS | NO_INERTIA
        text = {"Frictionless J at that σ": distance(moments(frictionless), self.covariance)}
        off = {
            column: {"J": distance(moments(norway.parameters(3, column)), self.covariance)}
            for column in published_table("norway", 3)
        }
        tables = {
            "1": pd.DataFrame(fits),
            "3": pd.DataFrame(off),
            "text": pd.DataFrame({"Value": text}),
        }
        for table in (1, 3):
            printed = published_table("norway", f"{table}-errors")
            errors = {
                c: self.errors(table, c, list(own.dropna().index)) for c, own in printed.items()
            }
            tables[f"{table}-errors"] = pd.DataFrame(errors)
        return placed(tables)

    def errors(self, table: int, column: str, rows: list[str]) -> pd.Series:
        """Follow equations (14) to (16), which together count the factor 1 + 1/κ twice."""
        slopes = _slopes(table, column, tuple(rows), self.panels, self.seed)
        information = slopes @ np.linalg.solve(self.covariance, slopes.T)
        return pd.Series(1.1 * np.sqrt(np.diag(np.linalg.pinv(information))), rows)


@cache  # the twin's forms change the weights, but not these
def _slopes(table: int, column: str, rows: tuple[str, ...], panels: int, seed: int) -> Array:
    params, tied = norway.parameters(table, column), RESTRICTIONS.get(column, {}).get("tied", {})
    moments = real_model(DRIFTS.get(column, 0.0025)).moment_function(panels=panels, seed=seed)
    leaders, slopes = params.rename(tied).rename(norway.LABELS).index, []
    for row in rows:
        direction = params * (leaders == row)
        steps = [
            (moments(params + h * direction) - moments(params - h * direction)) / (2 * h)
            for h in (0.001, 0.01, 0.025, 0.05)
        ]
        slopes.append(np.median(steps, axis=0) / direction.max())
    return np.array(slopes)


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
    misses = norway.moments()["value"].to_numpy() - moments.to_numpy()
    return float(misses @ np.linalg.solve(1.1 * covariance, misses))
