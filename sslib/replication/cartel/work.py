"""The author's file, and the fits to it."""

from functools import cached_property

import numpy as np
import pandas as pd

from sslib.datasets import cartel
from sslib.errors import MissingFileError
from sslib.inference import Result
from sslib.models.stochastic_bands import StochasticBands
from sslib.panel import Panel
from sslib.replication._work import Settings

FILE = "stickyprices.dta"
SIGMAS = ["sigma_c", "sigma_e", "sigma_u"]


class Work(Settings):
    """What the tables share. Without the author's file, `theirs` is None."""

    @cached_property
    def theirs(self) -> Panel | None:
        """The simulated prices behind the slides."""
        try:
            return cartel.read_vincent()
        except MissingFileError:
            return None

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
