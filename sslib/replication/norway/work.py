"""The paper's specifications, and our fits of them."""

from functools import cached_property
from typing import Any

import pandas as pd

from sslib.datasets import norway, published_table
from sslib.errors import SingularWeightsError
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.panel import Panel
from sslib.replication._work import Settings

DRIFTS = dict.fromkeys(["(1)", "(2)", "(3)", "(4)", "(5)"], 0.0025) | {"(6)": 0.0017, "(7)": 0.0033}
NO_BANDS = {"rise": 0.0, "fall": 0.0, "january": 1.0}
NO_INERTIA = {"inertia_up": 0.0, "inertia_down": 0.0}
RESTRICTIONS: dict[str, dict[str, Any]] = {
    "(2)": {"tied": {"fall": "rise", "inertia_down": "inertia_up"}},
    "(3)": {"fixed": NO_BANDS | NO_INERTIA},
    "(4)": {"fixed": NO_INERTIA},
    "(5)": {"fixed": NO_BANDS, "starts": 12},  # its best valley is in a far corner
}


class Work(Settings):
    """What the tables share."""

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a fit searches."""
        return {"seed": self.seed} | ({"panels": 1, "starts": 2, "jumps": 2} if self.quick else {})

    @cached_property
    def fits(self) -> dict[str, Result]:
        """Table 1's seven specifications, fitted to the real moments."""
        return {
            column: real_model(drift).fit(**RESTRICTIONS.get(column, {}) | self.effort)
            for column, drift in DRIFTS.items()
        }

    @cached_property
    def panel(self) -> Panel:
        """Synthetic prices at the estimates of Table 1's first column."""
        return norway.simulate(seed=self.seed)

    @cached_property
    def rehearsal(self) -> Result:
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
            model = PartialAdjustment(part, drift=0.0025)
            usable = list(model.moments.index)
            while group not in fits:
                try:
                    fits[group] = model.fit(moments=usable, **self.effort)
                except SingularWeightsError as error:
                    usable.remove(error.moments[-1])
        return fits


def real_model(drift: float = 0.0025, items: int = 1676, **options: Any) -> PartialAdjustment:
    """Set the model up on the real moments, at the size of the paper's simulations."""
    real = norway.moments()
    weights = {} if "covariance" in options else {"std_errors": real["se"]}
    return PartialAdjustment.from_moments(
        real["value"], items=items, months=60, drift=drift, **weights, **options
    )


def distance(moments: pd.Series) -> float:
    """Compute J against the real moments, with diagonal weights and ten simulated panels."""
    real = norway.moments()
    return float((((moments - real["value"]) / real["se"]) ** 2).sum() / 1.1)
