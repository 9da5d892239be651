"""The paper's method for one sector, and its averages over sectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sslib.datasets import published_table
from sslib.datasets._swiss_sectors import TYPES, Economy
from sslib.inference import Result, factor_trend
from sslib.models._groups import GroupFits, fit_by_group
from sslib.models.pairwise_logit import PairwiseLogit
from sslib.models.pairwise_logit._sample import SD_OF_LOGISTIC
from sslib.panel import Panel

# The columns of Tables 4 and 5: what is set to zero, and in which equations.
WORLDS = {
    "Zero inflation": ("inflation", "both"),
    "In desired price": ("inflation", "desired"),
    "In bands": ("inflation", "bands"),
    "No trend": ("trend", "both"),
    "No trend in desired price": ("trend", "desired"),
    "No trend in bands": ("trend", "bands"),
    "No shocks": ("shock", "both"),
}
TARGETS = ["Rises (%)", "Falls (%)", "Mean rise", "Mean fall"]


@dataclass(frozen=True)
class Method:
    """A specification. `rates` and `trends` are by quarter and sector, and `macro` by quarter."""

    rates: pd.DataFrame
    trends: pd.DataFrame
    macro: pd.DataFrame
    window: int | None = 12
    aggregates: bool = False

    def build(self, quotes: Panel) -> tuple[PairwiseLogit, Panel]:
        """Return a sector's model, and its quotes with their covariates."""
        sector, t = quotes.data["sector"].iloc[0], quotes.period - quotes.period.min()
        series = {
            "inflation": self.trends[sector],
            "trend": self.trends[sector].cumsum(),
            "shock": (self.rates - self.trends)[sector].cumsum(),
            "aggregate": self.macro["inflation"],
            "prices": self.macro["inflation"].cumsum(),
        }
        if self.aggregates:
            series["consumption"] = self.macro["consumption"].cumsum()
        quotes = quotes.assign(**{name: values.to_numpy()[t] for name, values in series.items()})
        desired = "trend + shock" + " + prices + consumption" * self.aggregates
        model = PairwiseLogit(quotes, desired, "inflation + C(season) + vat", window=self.window)
        return model, quotes

    def analyse(self, quotes: Panel, *, worlds: Sequence[str] = (), both: bool = False) -> Result:
        """Fit a sector. Its mean edges and its shares of rises in some worlds join the statistics.

        A world alters the desired price only since each product's last change. With `both`, the
        reading that alters it since the first quote is added, with the prefix "first: ".
        """
        model, quotes = self.build(quotes)
        result = model.fit()
        if result.converged:
            chances = model.predict(result, groups="group")
            means = chances.replace(np.inf, np.nan).mean()
            result.statistics.update(means[["rise_band", "fall_band"]])
            result.statistics["Model"] = 100 * means["rise"] / (means["rise"] + means["fall"])
            result.statistics.update(_shares(quotes, result.params, chances, worlds, both))
        return result

    def fit(self, panel: Panel, **options: Any) -> GroupFits:
        """Analyse every sector."""
        return fit_by_group(panel, "sector", partial(self.analyse, **options), weights="weight")


def _shares(
    quotes: Panel, p: pd.Series, chances: pd.DataFrame, worlds: Sequence[str], both: bool
) -> dict[str, float]:
    """Shift each quote's log-odds, as `PairwiseLogit.counterfactual` would in ten times as long."""
    t, names = quotes.period - quotes.period.min(), ["prices", "trend", "shock"]
    some = np.zeros(t.max() + 1, int)
    some[t] = rows = np.arange(len(t))  # the covariates depend on the quarter alone
    x = {name: quotes.data[name].to_numpy()[some] for name in [*names, "aggregate", "inflation"]}
    # What each experiment takes out of the desired price, and of the inflation in the band.
    on_prices = p["desired.trend"] + p.get("desired.prices", 0.0)
    removed = {
        "inflation": (on_prices * x["prices"], x["aggregate"]),
        "trend": (p["desired.trend"] * x["trend"], x["inflation"]),
        "shock": (p["desired.shock"] * x["shock"], 0 * x["shock"]),
    }
    change, used = quotes.change, chances["rise"].notna().to_numpy()
    anchors = {"": change != 0} | ({"first: ": np.isnan(change)} if both else {})
    sides = [(chances[side].to_numpy()[used], p[f"{side}.inflation"]) for side in ("rise", "fall")]
    shares, scale = {}, p["sigma_e"] / SD_OF_LOGISTIC
    for prefix, marks in anchors.items():
        since = t[np.roll(np.maximum.accumulate(rows * marks), 1)]
        quarters = (since * len(some) + t)[used]
        for name in worlds:
            (level, rate), where = removed[WORLDS[name][0]], WORLDS[name][1]
            gap, totals = (level[:, None] - level) * (where != "bands"), []
            for sign, (chance, slope) in zip((1, -1), sides, strict=True):
                push = sign * gap + slope * rate * (where != "desired")
                against = np.exp(-(push / scale).clip(-300, 300)).take(quarters) * (1 - chance)
                totals.append(np.sum(chance / (chance + against)))
            shares[prefix + name] = 100 * totals[0] / sum(totals)
    return shares


def main_method(economy: Economy) -> Method:
    """Return the paper's main specification."""
    rates, macro = economy.rates, economy.macro
    return Method(rates, factor_trend(rates, factors=4, others=macro), macro)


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


def misses(facts: pd.DataFrame, sectors: pd.DataFrame) -> pd.DataFrame:
    """Return the distance of some `sector_facts` from each target, relative to it, by type."""
    types = sectors["type"][facts.index].unique().tolist()
    targets = published_table("switzerland", 2).loc[types, TARGETS]
    return by_type(facts, sectors).loc[targets.index, TARGETS] / targets - 1
