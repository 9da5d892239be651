"""The paper's method for one sector, and its estimates on the twin and the replica."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import published_table, switzerland
from sslib.datasets.switzerland._sectors import TYPES, Economy
from sslib.inference import Result, factor_trend, hp_trend
from sslib.models._groups import GroupFits, fit_by_group
from sslib.models.pairwise_logit import PairwiseLogit
from sslib.panel import Panel, filter_temporary
from sslib.replication._fits import Settings, if_present, stack_tables

# The columns of Tables 4 and 5: what is set to zero, and in which equations.
COUNTERFACTUALS = {
    "Zero inflation": ("inflation", "both"),
    "In desired price": ("inflation", "desired"),
    "In bands": ("inflation", "bands"),
    "No trend": ("trend", "both"),
    "No trend in desired price": ("trend", "desired"),
    "No trend in bands": ("trend", "bands"),
    "No shocks": ("shock", "both"),
}
TARGETS = ["Rises (%)", "Falls (%)", "Mean rise", "Mean fall"]  # in Table 2
printed = partial(published_table, "switzerland")
# Each slope of Table 3: our name, the factor that gives the paper's sign, and the expected sign.
SLOPES = {
    "β₁": ("desired.trend", 1, 1),
    "β₂": ("desired.shock", 1, 1),
    "δ⁺": ("rise.inflation", 1, -1),
    "δ⁻": ("fall.inflation", -1, -1),
}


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

    def analyse(self, quotes: Panel, *, counterfactuals: Sequence[str] = ()) -> Result:
        """Fit a sector. Its mean thresholds and counterfactual shares of rises join the statistics.

        A counterfactual alters the desired price only since each product's last change. The paper's
        formula alters it since the first quote, and that reading has the prefix "first: ".
        """
        model, quotes = self.build(quotes)
        result = model.fit()
        if result.converged:
            probabilities = model.predict(result, groups="group")
            means = probabilities.replace(np.inf, np.nan).mean()
            result.statistics.update(means[["rise_band", "fall_band"]])
            result.statistics["Model"] = 100 * means["rise"] / (means["rise"] + means["fall"])
            result.statistics.update(_shares(quotes, result.params, probabilities, counterfactuals))
        return result

    def fit(self, panel: Panel, **options: Any) -> GroupFits:
        """Analyse every sector."""
        return fit_by_group(panel, "sector", partial(self.analyse, **options), weights="weight")


def _shares(
    quotes: Panel, p: pd.Series, predicted: pd.DataFrame, counterfactuals: Sequence[str]
) -> dict[str, float]:
    """Shift each quote's log-odds, as `PairwiseLogit.counterfactual` would in ten times as long."""
    t, names = quotes.period - quotes.period.min(), ["prices", "trend", "shock"]
    row_of = np.zeros(t.max() + 1, int)
    row_of[t] = rows = np.arange(len(t))  # the covariates depend on the quarter alone
    x = {name: quotes.data[name].to_numpy()[row_of] for name in [*names, "aggregate", "inflation"]}
    # What each experiment takes out of the desired price, and of the inflation in the band.
    on_prices = p["desired.trend"] + p.get("desired.prices", 0.0)
    removed = {
        "inflation": (on_prices * x["prices"], x["aggregate"]),
        "trend": (p["desired.trend"] * x["trend"], x["inflation"]),
        "shock": (p["desired.shock"] * x["shock"], 0 * x["shock"]),
    }
    change, used = quotes.change, predicted["rise"].notna().to_numpy()
    anchors = {"": change != 0, "first: ": np.isnan(change)}
    sides = [
        (predicted[side].to_numpy()[used], p[f"{side}.inflation"]) for side in ("rise", "fall")
    ]
    shares, scale = {}, p["sigma_e"] / (np.pi / np.sqrt(3))  # of the logistic
    for prefix, marks in anchors.items():
        since = t[np.roll(np.maximum.accumulate(rows * marks), 1)]
        quarters = (since * len(row_of) + t)[used]
        for name in counterfactuals:
            (level, rate), where = removed[COUNTERFACTUALS[name][0]], COUNTERFACTUALS[name][1]
            gap, totals = (level[:, None] - level) * (where != "bands"), []
            for sign, (probability, slope) in zip((1, -1), sides, strict=True):
                push = sign * gap + slope * rate * (where != "desired")
                against = np.exp(-(push / scale).clip(-300, 300)).take(quarters) * (1 - probability)
                totals.append(np.sum(probability / (probability + against)))
            shares[prefix + name] = 100 * totals[0] / sum(totals)
    return shares


def main_method(economy: Economy) -> Method:
    """Return the paper's main specification."""
    rates, macro = economy.rates, economy.macro
    return Method(rates, factor_trend(rates, factors=4, others=macro), macro)


def by_type(values: pd.DataFrame, sectors: pd.DataFrame) -> pd.DataFrame:
    """Average the sectors' figures with their spending weights, over all and for each type."""
    weights = _weights_by_type(values, sectors)
    means = {kind: (values.loc[w.index] * w).sum() / w.sum() for kind, w in weights.items()}
    return pd.DataFrame(means).T


def _weights_by_type(values: pd.DataFrame, sectors: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Weigh each figure, for the total and for each type. A missing figure has no weight."""
    weights = values.notna().mul(sectors["weight"][values.index], axis=0)
    kinds = sectors["type"][values.index]
    return {"Total": weights} | {kind: weights[kinds == kind] for kind in TYPES}


def sector_facts(quotes: Panel) -> pd.DataFrame:
    """Compute the first six columns of Table 2 for each sector."""
    change, sector = quotes.change, quotes.data["sector"].to_numpy()
    terms = [change > 0, change < 0, ~np.isnan(change), np.fmax(change, 0), np.fmax(-change, 0)]
    sums = pd.DataFrame([np.bincount(sector, term) for term in terms]).T
    up, down, seen, rise, fall = (column for _, column in sums[sums[2] > 0].items())
    columns = [up / seen, down / seen, up / (up + down), rise / up, fall / down]
    columns.append(rise / up - fall / down)
    return 100 * pd.concat(columns, axis=1, keys=published_table("switzerland", 2).columns[:6])


@dataclass
class Estimates:
    """One economy, its sectors' facts and fits, and Figure 1's points."""

    economy: Economy
    facts: pd.DataFrame
    fits: GroupFits
    scatters: dict[str, pd.DataFrame]

    @classmethod
    def run(cls, panel: Panel, economy: Economy) -> "Estimates":
        """Describe a panel, and fit its 70 sectors."""
        fits = main_method(economy).fit(panel, counterfactuals=list(COUNTERFACTUALS))
        facts, shares = sector_facts(panel), _yearly_share_of_rises(panel, economy.sectors)
        yearly = 100 * economy.macro["inflation"].to_numpy().reshape(-1, 4).sum(axis=1)
        scatters = {
            "1a": pd.DataFrame({"x": 400 * economy.rates.mean(), "y": facts["Share of rises"]}),
            "1b": pd.DataFrame({"x": yearly, "y": shares}),
        }
        return cls(economy, facts, fits, scatters)

    def drops(self, prefix: str = "") -> pd.DataFrame:
        """Return how far zero inflation lowers each type's share of rises, under one reading."""
        shares = by_type(self.fits.statistics, self.economy.sectors)
        return pd.DataFrame(
            {c: shares["Model"] - shares[prefix + c] for c in printed(5).columns[2:]}
        )

    def explained(self, prefix: str = "") -> pd.DataFrame:
        """Compute Table 4 under one reading."""
        predicted, columns = self.fits.statistics, {}
        for name in printed(4):
            x = predicted[name if name == "Model" else prefix + name]
            line = stats.linregress(x, self.facts["Share of rises"][predicted.index])
            columns[name] = {"Constant": line.intercept, "Slope": line.slope, "R²": line.rvalue**2}
        return pd.DataFrame(columns)

    def numbers(self) -> pd.Series:
        """Return the tables. In Tables 4 and 5, our effects are added to the printed "Model"."""
        text = {"Drop at zero inflation": self.drops("first: ").loc["Total", "Zero inflation"]}
        for name, points in self.scatters.items():
            line = stats.linregress(points["x"], points["y"])
            text[f"Figure {name}: intercept"] = line.intercept
            text[f"Figure {name}: R²"] = line.rvalue**2
        years = self.scatters["1b"].drop(self.scatters["1b"]["y"].idxmin())
        change = np.polyfit(years["x"], years["y"], 1)[1] - text["Figure 1b: intercept"]
        level = printed("text").loc["Figure 1b: intercept", "Value"]
        text["Figure 1b: intercept, one year left out"] = level + change
        inflates, rises = self.economy.rates.mean() > 0, self.facts["Share of rises"] > 50
        text["Sectors with inflation and more rises"] = sum(inflates & rises)
        text["Sectors with deflation and more falls"] = sum(~inflates & ~rises)
        text["Sectors with deflation and more rises"] = sum(~inflates & rises)
        lines = self.explained()
        tables = {
            "2": by_type(self.facts, self.economy.sectors),
            "3": averaged(self.fits, self.economy.sectors)[0],
            "4": lines.add(printed(4)["Model"] - lines["Model"], axis=0).drop(columns="Model"),
            "5": self.drops().rsub(printed(5)["Model"], axis=0),
            "text": pd.DataFrame({"Value": text}),
        }
        return stack_tables(tables)


def _yearly_share_of_rises(panel: Panel, sectors: pd.DataFrame) -> pd.Series:
    """Average each year's share of rises over the 70 sectors, in per cent."""
    cell = (panel.period // 4 + 1970 - 1994) * 70 + panel.data["sector"].to_numpy() - 1
    up, moves = (
        np.bincount(cell[marked], minlength=14 * 70).reshape(14, 70)
        for marked in (panel.change > 0, abs(panel.change) > 0)
    )
    weights = sectors["weight"].to_numpy() * (moves > 0)
    return pd.Series(100 * np.average(up / np.fmax(moves, 1), 1, weights), range(1994, 2008))


def averaged(fits: GroupFits, sectors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Average the sectors' fits as Table 3 does. Return its entries and their standard errors."""
    ours, errors = {}, {}
    for row, (name, flip, sign) in SLOPES.items():
        value = flip * fits.params[name]
        ours[row], errors[row] = value.where(sign * value > 0), fits.bse[name]
        ours[f"{row}, share significant"] = 1.0 * (sign * value > 1.645 * errors[row])
    ours["σ"], errors["σ"] = 100 * fits.params["sigma_e"], 100 * fits.bse["sigma_e"]
    for row, threshold, flip in [("θ⁺ − μ", "rise_band", 1), ("θ⁻ − μ", "fall_band", -1)]:
        ours[row] = 100 * flip * fits.statistics[threshold]
        errors[row] = abs(ours[row]) * errors["σ"] / ours["σ"]  # mostly the scale's error
    values, se = pd.DataFrame(ours), pd.DataFrame(errors)
    weights = _weights_by_type(values[se.columns], sectors)
    pooled = {k: np.sqrt(((se.loc[w.index] * w) ** 2).sum()) / w.sum() for k, w in weights.items()}
    return by_type(values, sectors).T, pd.DataFrame(pooled)


class CachedFits(Settings):
    """What the tables share. Without the file of real indices, `real` is None."""

    paper, labels = "switzerland", ("twin", "replica")

    @cached_property
    def real(self) -> Economy | None:
        """The real sectors' inflation."""
        return if_present(switzerland.read_cpi)

    @cached_property
    def economy(self) -> Economy:
        """The twin's sectors and their inflation."""
        return switzerland.twin_economy(self.seed, form=self.form)

    @cached_property
    def twin(self) -> Panel:
        """Their quotes."""
        return switzerland.twin(size=self.scale, form=self.form, seed=self.seed)

    @cached_property
    def twin_estimates(self) -> Estimates:
        """The paper's method on the twin."""
        return Estimates.run(self.twin, self.economy)

    @cached_property
    def replica_estimates(self) -> Estimates:
        """The same on the replica."""
        panel = switzerland.replica(self.seed, size=self.scale)
        return Estimates.run(panel, switzerland.replica_economy())

    def numbers(self, label: str) -> pd.Series:
        """Return the twin's tables, or the replica's."""
        return (self.twin_estimates if label == "twin" else self.replica_estimates).numbers()

    @cached_property
    def robust(self) -> dict[str, GroupFits]:
        """The five variations of section 4.4, on the twin."""
        own = self.twin.data[["quarter", "sector"]].assign(change=self.twin.change)
        own = own.groupby(["quarter", "sector"])["change"].mean().unstack()
        own = own.fillna(own.mean())  # no change is seen in the first quarter
        method, zero = main_method(self.economy), ["Zero inflation"]
        methods = {
            "No window": replace(method, window=None),
            "With aggregates": replace(method, aggregates=True),
            "Hodrick–Prescott": replace(method, trends=hp_trend(method.rates)),
            "Own price changes": Method(own, factor_trend(own, others=method.macro), method.macro),
        }
        fits = {name: each.fit(self.twin, counterfactuals=zero) for name, each in methods.items()}
        raw = switzerland.twin(size=self.scale, sales=True, seed=self.seed)
        return fits | {"With sales": method.fit(raw, counterfactuals=zero)}

    @cached_property
    def model_economy(self) -> Economy:
        """The sectors of the economy that obeys the model."""
        return switzerland.economy(self.seed)

    @cached_property
    def model_fits(self) -> GroupFits:
        """The main specification on its quotes, without sales and other temporary changes."""
        panel = filter_temporary(switzerland.simulate(size=self.scale, seed=self.seed), sale="sale")
        return main_method(self.model_economy).fit(panel)

    @cached_property
    def repeats(self) -> pd.DataFrame:
        """Table 2 in several economies that obey the model, one under another."""
        seeds = range(1000 * self.seed + 1, 1000 * self.seed + self.size(6, 3))
        draw = partial(switzerland.simulate, size=self.scale / 2, sales=False)
        return pd.concat(
            by_type(sector_facts(draw(seed=seed)), switzerland.economy(seed).sectors)
            for seed in seeds
        )
