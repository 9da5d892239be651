"""The tables of Honoré, Kaufmann and Lein (2012).

First come the paper's method for one sector, its estimates on a twin, and the cached fits. Then
there is a function for each of `TABLES`.
"""

from collections.abc import Callable, Sequence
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
from sslib.replication._fits import Predictions, Settings, if_present, stack_tables
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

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
TARGETS = ["Rises (%)", "Falls (%)", "Mean rise", "Mean fall"]
printed = partial(published_table, "switzerland")
# Each slope of Table 3: our name, the factor that gives the paper's sign, and the expected sign.
SLOPES = {
    "β₁": ("desired.trend", 1, 1),
    "β₂": ("desired.shock", 1, 1),
    "δ⁺": ("rise.inflation", 1, -1),
    "δ⁻": ("fall.inflation", -1, -1),
}
FILE = "swiss_cpi.xlsx"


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

    def analyse(
        self, quotes: Panel, *, counterfactuals: Sequence[str] = (), both: bool = False
    ) -> Result:
        """Fit a sector. Its mean thresholds and counterfactual shares of rises join the statistics.

        A counterfactual alters the desired price only since each product's last change. With
        `both`, the reading that alters it since the first quote is added, prefixed "first: ".
        """
        model, quotes = self.build(quotes)
        result = model.fit()
        if result.converged:
            probabilities = model.predict(result, groups="group")
            means = probabilities.replace(np.inf, np.nan).mean()
            result.statistics.update(means[["rise_band", "fall_band"]])
            result.statistics["Model"] = 100 * means["rise"] / (means["rise"] + means["fall"])
            shares = _shares(quotes, result.params, probabilities, counterfactuals, both)
            result.statistics.update(shares)
        return result

    def fit(self, panel: Panel, **options: Any) -> GroupFits:
        """Analyse every sector."""
        return fit_by_group(panel, "sector", partial(self.analyse, **options), weights="weight")


def _shares(
    quotes: Panel, p: pd.Series, predicted: pd.DataFrame, counterfactuals: Sequence[str], both: bool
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
    anchors = {"": change != 0} | ({"first: ": np.isnan(change)} if both else {})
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


def residuals(facts: pd.DataFrame, sectors: pd.DataFrame) -> pd.DataFrame:
    """Return the distance of some `sector_facts` from each target, relative to it, by type."""
    types = sectors["type"][facts.index].unique().tolist()
    targets = published_table("switzerland", 2).loc[types, TARGETS]
    return by_type(facts, sectors).loc[targets.index, TARGETS] / targets - 1


@dataclass
class TwinEstimates:
    """One twin's economy, its sectors' facts and fits, and Figure 1's points."""

    economy: Economy
    facts: pd.DataFrame
    fits: GroupFits
    scatters: dict[str, pd.DataFrame]
    residuals: pd.DataFrame

    @classmethod
    def run(cls, panel: Panel, economy: Economy, *, both: bool = False) -> "TwinEstimates":
        """Describe a panel, and fit its 70 sectors."""
        fits = main_method(economy).fit(panel, counterfactuals=list(COUNTERFACTUALS), both=both)
        facts, shares = sector_facts(panel), _yearly_share_of_rises(panel, economy.sectors)
        yearly = 100 * economy.macro["inflation"].to_numpy().reshape(-1, 4).sum(axis=1)
        scatters = {
            "1a": pd.DataFrame({"x": 400 * economy.rates.mean(), "y": facts["Share of rises"]}),
            "1b": pd.DataFrame({"x": yearly, "y": shares}),
        }
        return cls(economy, facts, fits, scatters, residuals(facts, economy.sectors))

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
        """Return every prediction, by table, row and column."""
        text = {"Drop at zero inflation": self.drops().loc["Total", "Zero inflation"]}
        for name, points in self.scatters.items():
            line = stats.linregress(points["x"], points["y"])
            text[f"Figure {name}: intercept"] = line.intercept
            text[f"Figure {name}: R²"] = line.rvalue**2
        years = self.scatters["1b"].drop(self.scatters["1b"]["y"].idxmin())
        text["Figure 1b: intercept, one year left out"] = np.polyfit(years["x"], years["y"], 1)[1]
        inflates, rises = self.economy.rates.mean() > 0, self.facts["Share of rises"] > 50
        text["Sectors with inflation and more rises"] = sum(inflates & rises)
        text["Sectors with deflation and more falls"] = sum(~inflates & ~rises)
        text["Sectors with deflation and more rises"] = sum(~inflates & rises)
        tables = {
            "3": estimates(self.fits, self.economy.sectors)[0],
            "4": self.explained().drop(columns="Model"),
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


def estimates(fits: GroupFits, sectors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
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

    @cached_property
    def real(self) -> Economy | None:
        """The real sectors' inflation."""
        return if_present(switzerland.read_cpi)

    @cached_property
    def economy(self) -> Economy:
        """The twin's sectors and their inflation."""
        return switzerland.twin_economy(self.seed)

    @cached_property
    def twin(self) -> Panel:
        """Their quotes."""
        return switzerland.twin(size=self.scale, seed=self.seed)

    @cached_property
    def twin_estimates(self) -> TwinEstimates:
        """The paper's method on the twin, with both readings of its counterfactual."""
        return TwinEstimates.run(self.twin, self.economy, both=True)

    def other(self, form: str, seed: int) -> TwinEstimates:
        """Run the method on another twin."""
        panel = switzerland.twin(size=self.scale, form=form, seed=seed)
        return TwinEstimates.run(panel, switzerland.twin_economy(seed, form=form))

    @cached_property
    def variants(self) -> dict[str, TwinEstimates]:
        """The twin's other variants that need no file, or one of them in a quick run."""
        names = self.other_variants(switzerland.FORMS)
        return {name: self.other(name, self.seed) for name in names}

    @cached_property
    def predictions(self) -> Predictions:
        """The twin's numbers, with their range over its variants and their noise over seeds."""
        seeds = range(1000 * self.seed + 1, 1000 * self.seed + 1 + self.size(3, 1))
        return Predictions(
            self.twin_estimates.numbers(),
            pd.DataFrame({name: each.numbers() for name, each in self.variants.items()}),
            pd.DataFrame({seed: self.other("default", seed).numbers() for seed in seeds}),
        )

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


_READING = "Desired prices are altered since the last change only, a reading found by searching."
_ALIKE = "The twin's sectors are more alike than real ones, and follow their indices more closely."
_SCALE = """The estimated scale grows with the persistence of own shocks, which the targets leave
open, and which the twin gives all types alike."""
_SLOPE = """The twin's band ignores inflation and its desired price follows costs one for one, so
any departure is the estimator's bias. Real firms may respond in earnest."""
_DROP = """In the twin the band ignores inflation, and all types have equally lasting shocks. Its
effects differ less between types than the paper's, and run less through the band."""
_ESTIMATES = {"significant": _ALIKE, "β": _SLOPE, "δ": _SLOPE, "": _SCALE}


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Count the twin's sample, and check the printed totals."""
    for name, column in _counts(cached).items():
        ledger.add(1, name, column, evidence="calibration")
    _check_totals(ledger, 1, list(printed(1)), _summed)


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its facts, and show the calibrated twin's."""
    wide = """A change must cross the band's edge, and Table 3's edges average 23 and 28 points. The
    paper's note 5 discusses this."""
    spread = "Depends on how bands, shocks and trends differ within a type, which is not printed."
    few = "Our changes are too large, so fewer extra rises are needed to keep up with inflation."
    causes = dict.fromkeys(["Mean rise", "Mean fall", "Rise less fall"], wide)
    causes["Share of rises"] = few
    repeats = cached.repeats.groupby(level=0, sort=False)
    for name, column in repeats.mean().items():
        noise, cause = repeats.sem()[name], causes.get(name, spread)
        ledger.add(2, name, column, evidence="model", noise=noise, cause=cause)
    twin = by_type(sector_facts(cached.twin), cached.economy.sectors)
    twin["Inflation"] = by_type(
        400 * cached.economy.rates.mean().to_frame(), cached.economy.sectors
    )[0]
    for name, column in twin.items():
        note = (
            "" if name in [*TARGETS, "Inflation"] else "No target, but the targets nearly fix it."
        )
        ledger.add(2, name, column, evidence="calibration", note=note)
    if cached.real:
        sectors, spending = cached.real.sectors, cached.real.sectors.groupby("type")["spending"]
        weight = sectors["spending"] * sectors["weight"] / spending.transform("mean")
        yearly = by_type(400 * cached.real.rates.mean().to_frame(), sectors.assign(weight=weight))[
            0
        ]
        cause = "The file has today's classes, and only the spending weights of 2023."
        ledger.add(2, "Inflation", yearly, evidence="data", cause=cause)
    else:
        ledger.skip([2], file=FILE, places=[(kind, "Inflation") for kind in printed(2).index])
    _check_totals(ledger, 2, list(printed(2)), _weighted)
    difference = printed(2).loc[TYPES, "Mean rise"] - printed(2).loc[TYPES, "Mean fall"]
    ledger.add(2, "Rise less fall", difference, evidence="arithmetic", rounding=0.1)


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Predict the estimates from the twin, and recover them where the model is true."""
    cached.predictions.record(ledger, "3", _ESTIMATES)
    lagged = "The lagged price depends on earlier shocks, which biases the estimator."
    noisy = "The bands are calibrated to gaps measured from a first price, which holds a shock."
    blurred = "The trend is measured with error, which pulls its coefficient towards zero."
    causes = {"β₁": lagged, "β₂": lagged, "θ⁺ − μ": noisy, "θ⁻ − μ": noisy}
    causes |= {"δ⁺": blurred, "δ⁻": blurred}
    causes["σ"] = (
        "Some of the economy's one-quarter price blips survive the cleaning, and add noise."
    )
    total = """Our true total is the mean of the four types', which for β₂ and δ is not the printed
    one."""
    ours, se = estimates(cached.model_fits, cached.model_economy.sectors)
    sizes = _counts(cached)[["Sectors", "Observations"]]
    for kind, column in ours.items():
        note = total if kind == "Total" else ""
        found = column[se.index]
        ledger.add(3, kind, found, evidence="recovery", se=se[kind], cause=causes, note=note)
        if kind != "Total":
            ledger.add(3, kind, sizes.loc[kind], evidence="calibration")
    _check_totals(ledger, 3, list(printed(3).index.drop([*SLOPES, *sizes])), _weighted)
    _check_totals(ledger, 3, list(sizes), _summed)


def table_4(cached: CachedFits, ledger: Ledger) -> None:
    """Regress the sectors' shares of rises on those predicted with a covariate set to zero."""
    cached.predictions.record(ledger, "4", {"": _ALIKE}, _READING)
    fitted = cached.twin_estimates.explained()["Model"]
    ledger.add(4, "Model", fitted, evidence="calibration", note="Fits by construction.")


def table_5(cached: CachedFits, ledger: Ledger) -> None:
    """Predict the share of rises at zero inflation."""
    cached.predictions.record(
        ledger, "5", {"": _DROP}, f"The printed Model share, less our drop. {_READING}"
    )
    fitted = by_type(cached.twin_estimates.fits.statistics, cached.economy.sectors)["Model"]
    ledger.add(5, "Model", fitted[TYPES], evidence="calibration")
    shares = printed(2).loc[TYPES, "Share of rises"]
    ledger.add(5, "Data", shares, evidence="arithmetic", note="Repeats Table 2.")
    _check_totals(ledger, 5, list(printed(5)), _weighted)


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the lines of Figure 1, the counts of sectors and the robustness checks."""
    add = partial(ledger.add, "text", "Value")
    cached.predictions.record(ledger, "text", {"Drop": _DROP, "": _ALIKE}, {"Drop": _READING})
    drop = printed(5).loc["Total", "Model"] - printed(5).loc["Total", "Zero inflation"]
    add({"Drop at zero inflation": drop}, evidence="arithmetic", rounding=0.1)
    rows = "Aggregate inflation (%)", "Sectors with inflation and more rises"
    if cached.real:
        add({rows[0]: 400 * cached.real.macro["inflation"].mean()}, evidence="data")
        note = "We count the sectors with inflation. In the paper they all have more rises."
        add({rows[1]: sum(cached.real.rates.mean() > 0)}, evidence="data", note=note)
    else:
        ledger.skip(["text"], file=FILE, places=[(row, "Value") for row in rows])

    # A variation's noise is taken to be that of the main specification.
    noise = cached.predictions.noise["5"].xs("Zero inflation", level=1)
    kinds = {"zero inflation": "Total", "durables": "Durable", "services": "Services"}
    for name, fits in cached.robust.items():
        shares, level = by_type(fits.statistics, cached.economy.sectors), printed(5)["Model"]
        if name == "With sales":
            add({f"{name}: data": shares.loc["Total", "Model"]}, evidence="calibration")
            level = printed("text").loc[f"{name}: data", "Value"]
        zero = level - (shares["Model"] - shares["Zero inflation"])
        for label, kind in kinds.items():
            if (row := f"{name}: {label}") in printed("text").index:
                note = f"The printed share, less our drop. {_READING}"
                add(
                    {row: zero[kind]},
                    evidence="prediction",
                    noise=noise[kind],
                    note=note,
                    cause=_DROP,
                )
    share = 100 * cached.robust["With aggregates"].summary().loc["desired.trend", "positive"]
    row, spread = "With aggregates: trend significant (%)", np.sqrt(share * (100 - share) / 70)
    add({row: share}, evidence="prediction", noise=spread, cause=_ALIKE)


def _counts(cached: CachedFits) -> pd.DataFrame:
    counts = cached.twin.data.groupby("type", observed=True).agg(
        Sectors=("sector", "nunique"),
        Groups=("group", "nunique"),
        Products=("product", "nunique"),
        Observations=("product", "size"),
    )
    return counts.set_axis(TYPES).assign(
        Weight=cached.economy.sectors.groupby("type")["weight"].sum()
    )


def _check_totals(
    ledger: Ledger, table: int, names: list[str], how: Callable[[pd.Series], float]
) -> None:
    """Recompute some totals from the four types' figures and Table 1's weights."""
    values, halves = (printed(table, what) for what in ("value", "rounding"))
    if table == 3:  # which has the types in its columns
        values, halves = values.T, halves.T
    for name in names:
        inputs = pd.concat({"x": values.loc[TYPES, name], "w": printed(1).loc[TYPES, "Weight"]})
        slack = pd.concat({"x": halves.loc[TYPES, name], "w": pd.Series(0.05, TYPES)})
        column, row = ("Total", name) if table == 3 else (name, "Total")
        ledger.add(
            table,
            column,
            {row: how(inputs)},
            evidence="arithmetic",
            rounding=carry_rounding(how, inputs, slack * (slack != 0.5)),  # counts are exact
            cause="The four types' figures and Table 1's weights give another total.",
        )


def _weighted(inputs: pd.Series) -> float:
    return np.average(inputs["x"], weights=inputs["w"])


def _summed(inputs: pd.Series) -> float:
    return inputs["x"].sum()


TABLES = {"1": table_1, "2": table_2, "3": table_3, "4": table_4, "5": table_5, "text": text}
