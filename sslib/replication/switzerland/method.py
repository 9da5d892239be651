"""The paper's method for one sector, and its averages over sectors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sslib.datasets import published_table
from sslib.datasets._swiss_sectors import TYPES
from sslib.inference import Result
from sslib.models.pairwise_logit import PairwiseLogit
from sslib.panel import Panel


@dataclass(frozen=True)
class Method:
    """A specification. `rates` and `trends` are by quarter and sector, and `macro` by quarter."""

    rates: pd.DataFrame
    trends: pd.DataFrame
    macro: pd.DataFrame
    window: int | None = 12
    aggregates: bool = False

    def build(self, quotes: Panel) -> tuple[PairwiseLogit, dict[str, pd.Series | float]]:
        """Return a sector's model, and the covariates that it would have at zero inflation."""
        sector, t = quotes.data["sector"].iloc[0], quotes.period - quotes.period.min()
        series = {
            "inflation": self.trends[sector],
            "trend": self.trends[sector].cumsum(),
            "shock": (self.rates - self.trends)[sector].cumsum(),
            "aggregate": self.macro["inflation"],
            "prices": self.macro["inflation"].cumsum(),
            "consumption": self.macro["consumption"].cumsum(),
        }
        quotes = quotes.assign(**{name: values.to_numpy()[t] for name, values in series.items()})
        data, desired = quotes.data, "trend + shock" + " + prices + consumption" * self.aggregates
        zero = {
            "trend": data["trend"] - data["prices"],
            "inflation": data["inflation"] - data["aggregate"],
        }
        model = PairwiseLogit(quotes, desired, "inflation + C(season) + vat", window=self.window)
        return model, zero | ({"prices": 0.0} if self.aggregates else {})

    def analyse(self, quotes: Panel, *, baseline: bool = False) -> Result:
        """Fit a sector, and keep its predicted shares of rises among the result's statistics."""
        model, zero = self.build(quotes)
        result = model.fit()
        if not result.converged:
            return result
        worlds = {"Model": ({}, "both"), "Zero inflation": (zero, "both")}
        if baseline:  # for which the paper reports more
            no_trend = {"trend": 0.0, "inflation": 0.0}
            worlds |= {
                "In desired price": (zero, "desired"),
                "In bands": (zero, "bands"),
                "No trend": (no_trend, "both"),
                "No trend in desired price": (no_trend, "desired"),
                "No trend in bands": (no_trend, "bands"),
                "No shocks": ({"shock": 0.0}, "both"),
            }
            edges = model.predict(result, groups="group")[["rise_band", "fall_band"]]
            result.statistics.update(edges.replace(np.inf, np.nan).mean())
        for name, (changes, where) in worlds.items():
            world = model.counterfactual(result, changes, groups="group", equations=where)
            result.statistics[name] = 100 * world["share_up"]
        return result


def by_type(values: pd.DataFrame, sectors: pd.DataFrame) -> pd.DataFrame:
    """Average the sectors' figures with their spending weights, over all and for each type."""
    weights = values.notna().mul(sectors["weight"][values.index], axis=0)
    kinds = sectors["type"][values.index]
    parts = {"Total": kinds.notna()} | {kind: kinds == kind for kind in TYPES}
    return pd.DataFrame(
        {kind: (values * weights)[own].sum() / weights[own].sum() for kind, own in parts.items()}
    ).T


def sector_facts(quotes: Panel) -> pd.DataFrame:
    """Compute the first six columns of Table 2 for each sector."""
    change, sector = quotes.change, quotes.data["sector"].to_numpy()
    terms = [change > 0, change < 0, ~np.isnan(change), np.fmax(change, 0), np.fmax(-change, 0)]
    sums = pd.DataFrame([np.bincount(sector, term) for term in terms]).T
    up, down, seen, rise, fall = (column for _, column in sums[sums[2] > 0].items())
    columns = [up / seen, down / seen, up / (up + down), rise / up, fall / down]
    columns.append(rise / up - fall / down)
    return 100 * pd.concat(columns, axis=1, keys=published_table("switzerland", 2).columns[:6])
