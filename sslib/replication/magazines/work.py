"""Cecchetti's prices, simulated magazines, and the fits to both."""

from functools import cached_property
from typing import Any

import pandas as pd

from sslib.datasets import magazines
from sslib.errors import MissingFileError
from sslib.inference import Result
from sslib.models.menu_cost import MenuCost, Process
from sslib.panel import Panel
from sslib.replication._work import Settings

FILE = "MagazinePrices.rda"
PERSISTENT = {"Model 1": False, "Model 2": True}


class Work(Settings):
    """What the tables share. Without Cecchetti's file, `theirs` is None."""

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a global search works."""
        return {"seed": self.seed} | ({"starts": 2} if self.quick else {"starts": 4})

    @cached_property
    def theirs(self) -> Panel | None:
        """The real cover prices."""
        try:
            return magazines.read_cecchetti()
        except MissingFileError:
            return None

    @cached_property
    def history(self) -> pd.DataFrame:
        """The file's inflation and sales from 1950, when all 38 magazines are present."""
        assert self.theirs is not None
        change = pd.Series(self.theirs.change).groupby(self.theirs.time.year - 1).mean()
        sold = self.theirs.data.groupby("year")["sales"].first().astype(float)
        series = {"inflation": change, "sales": sold / sold.loc[1959:1979].mean(), "sold": sold}
        return pd.DataFrame(series).loc[1950:1979]

    @cached_property
    def beliefs(self) -> Process:
        """The autoregression of `history`."""
        return Process.estimate(self.history["inflation"], self.history["sales"])

    def on_panel(self, name: str, **options: Any) -> MenuCost:
        """Set a model up on the real prices, by default with the paper's apparent sample."""
        assert self.theirs is not None
        options = {"years": (1957, 1979), "robust": False, "process": self.beliefs, **options}
        return MenuCost(self.theirs, "sales", persistent=PERSISTENT[name], **options)

    def fit(self, model: MenuCost, name: str, **options: Any) -> Result:
        """Fit as the paper seems to, downhill from its estimates, with θ and γ as printed."""
        start = magazines.parameters(PERSISTENT[name])
        usual: dict[str, Any] = {
            "smooth": True,
            "simulated_effects": False,
            "start": start,
            "starts": 0,
        }
        usual |= {"fixed": start[["elasticity", "curvature"]].to_dict(), "seed": self.seed}
        return model.fit(**usual | options)

    @cached_property
    def fits(self) -> dict[str, Result]:
        """Both models, fitted to the slopes that Table 3 prints."""
        return {name: self.fit(magazines.model(on), name) for name, on in PERSISTENT.items()}

    @cached_property
    def panel_fits(self) -> dict[str, Result]:
        """Both models, fitted to the real prices."""
        return {name: self.fit(self.on_panel(name), name) for name in PERSISTENT}

    @cached_property
    def crowds(self) -> dict[str, pd.DataFrame]:
        """Each model's observations, in many of the paper's datasets of 100 firms."""
        crowds = {}
        for name, persistent in PERSISTENT.items():
            firms = 100 * self.size(200, 30)
            panel = magazines.simulate(persistent=persistent, magazines=firms, seed=self.seed)
            rows = on_synthetic(panel).observations
            cost = 100 * panel.data.loc[rows.index, "cost"]
            crowds[name] = rows.assign(cost=cost, dataset=rows["item"] // 100)
        return crowds


def on_synthetic(panel: Panel, **options: Any) -> MenuCost:
    """Set a model up on prices from `magazines.simulate`."""
    options = {"inflation": "inflation", "years": (1959, 1979)} | options
    return MenuCost(panel, "sales", process=magazines.process(), **options)
