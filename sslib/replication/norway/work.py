"""The fits and synthetic panels behind the paper's tables."""

from functools import cached_property
from typing import Any

import pandas as pd

from sslib.datasets import norway, published_table
from sslib.errors import SingularWeightsError
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.panel import Panel
from sslib.replication._work import Predictions, Settings
from sslib.replication.norway.trial import Trial


class Work(Settings):
    """What the tables share."""

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a fit searches."""
        return {"seed": self.seed} | ({"panels": 1, "starts": 2, "jumps": 2} if self.quick else {})

    @cached_property
    def trial(self) -> Trial:
        """The fits to the real moments, with the default twin's weights."""
        return Trial.run("default", self.seed, self.size(10, 1))

    @cached_property
    def predictions(self) -> Predictions:
        """Their numbers, with the range over the twin's forms and the noise over three seeds."""

        def numbers(form: str, seed: int) -> pd.Series:
            return Trial.run(form, seed, self.trial.panels).numbers()

        forms = list(norway.FORMS)[1 : self.size(99, 1)]
        seeds = range(self.seed + 1, self.seed + self.size(3, 2))
        ours = self.trial.numbers()
        return Predictions(
            ours,
            pd.DataFrame({form: numbers(form, self.seed) for form in forms}, ours.index),
            pd.DataFrame({seed: numbers("default", seed) for seed in seeds}),
        )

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
