"""The synthetic Swiss economy, and the paper's method run on it."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sslib.datasets import switzerland
from sslib.inference import factor_trend, hp_trend
from sslib.models._groups import GroupFits, fit_by_group
from sslib.panel import Panel, filter_temporary
from sslib.replication._work import Settings
from sslib.replication.switzerland.method import Method, by_type, sector_facts


class Work(Settings):
    """What the tables share."""

    @property
    def scale(self) -> float:
        """The number of quotes, as a multiple of the paper's."""
        return 0.2 if self.quick else 1.0

    @cached_property
    def economy(self) -> switzerland.Economy:
        """The sectors and their inflation."""
        return switzerland.economy(self.seed)

    @cached_property
    def panel(self) -> Panel:
        """Their quotes, without sales and other temporary changes."""
        return filter_temporary(switzerland.simulate(size=self.scale, seed=self.seed), sale="sale")

    @cached_property
    def method(self) -> Method:
        """The paper's main specification."""
        rates, macro = self.economy.rates, self.economy.macro
        return Method(rates, factor_trend(rates, factors=4, others=macro), macro)

    @cached_property
    def fits(self) -> GroupFits:
        """The main specification, fitted to each sector."""
        analyse = partial(self.method.analyse, baseline=True)
        return fit_by_group(self.panel, "sector", analyse, weights="weight")

    @cached_property
    def robust(self) -> dict[str, GroupFits]:
        """The baseline, and the five variations of section 4.4."""
        own = self.panel.data[["quarter", "sector"]].assign(change=self.panel.change)
        own = own.groupby(["quarter", "sector"])["change"].mean().unstack()
        own = own.fillna(own.mean())  # no change is seen in the first quarter
        method = self.method
        methods = {
            "No window": replace(method, window=None),
            "With aggregates": replace(method, aggregates=True),
            "Hodrick–Prescott": replace(method, trends=hp_trend(method.rates)),
            "Own price changes": Method(own, factor_trend(own, others=method.macro), method.macro),
        }
        fits = {"Baseline": self.fits} | {
            name: fit_by_group(self.panel, "sector", each.analyse, weights="weight")
            for name, each in methods.items()
        }
        raw = switzerland.simulate(size=self.scale, seed=self.seed)
        return fits | {"With sales": fit_by_group(raw, "sector", method.analyse, weights="weight")}

    @cached_property
    def facts(self) -> pd.DataFrame:
        """Each sector's frequencies and sizes of changes."""
        return sector_facts(self.panel)

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """Table 2 in several other economies with no sales, one under another."""
        seeds = range(1000 * self.seed + 1, 1000 * self.seed + self.size(6, 3))
        draw = partial(switzerland.simulate, size=self.scale / 2, sales=False)
        return pd.concat(
            by_type(sector_facts(draw(seed=seed)), switzerland.economy(seed).sectors)
            for seed in seeds
        )

    @cached_property
    def scatters(self) -> dict[str, pd.DataFrame]:
        """The points of Figure 1: inflation and the share of rises, by sector and by year."""
        panel, weights, shares = self.panel, self.economy.sectors["weight"], {}
        for year in range(1994, 2008):
            rows = panel.period // 4 == year - 1970
            change, sector = panel.change[rows], panel.data["sector"].to_numpy()[rows]
            up, moves = (np.bincount(sector, x, 71)[1:] for x in (change > 0, abs(change) > 0))
            shares[year] = 100 * np.average(up / np.fmax(moves, 1), weights=weights * (moves > 0))
        yearly = 100 * self.economy.macro["inflation"].to_numpy().reshape(-1, 4).sum(axis=1)
        sectors = {"x": 400 * self.economy.rates.mean(), "y": self.facts["Share of rises"]}
        return {
            "1a": pd.DataFrame(sectors),
            "1b": pd.DataFrame({"x": yearly, "y": pd.Series(shares)}),
        }
