"""The tables of Willis (2000): the fits and statistics, then a function for each of `TABLES`."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sslib.datasets import magazines, published_table
from sslib.datasets.magazines import LABELS
from sslib.inference import Result
from sslib.models.menu_cost import MenuCost, Process
from sslib.panel import Panel
from sslib.replication._fits import Settings, if_present, trusted_se
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

FILE = "MagazinePrices.rda"
PERSISTENT = {"Model 1": False, "Model 2": True}
KNOWN = ["elasticity", "curvature"]  # θ and γ, which our fits hold at the printed values
REGRESSORS = ["age", "cumulative_inflation", "cumulative_sales", "inflation", "sales"]


class CachedFits(Settings):
    """What the tables share. Without Cecchetti's file, `theirs` is None."""

    @property
    def effort(self) -> dict[str, Any]:
        """How hard a global search works."""
        return {"seed": self.seed, "starts": self.size(4, 2)}

    @cached_property
    def theirs(self) -> Panel | None:
        """The real cover prices."""
        return if_present(magazines.read_cecchetti)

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
        """Fit as the paper seems to: search locally from its estimates, with θ and γ as printed."""
        start = magazines.parameters(PERSISTENT[name])
        usual: dict[str, Any] = {"smooth": True, "simulated_effects": False, "seed": self.seed}
        usual |= {"start": start, "starts": 0, "fixed": start[KNOWN].to_dict()}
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
    def simulations(self) -> dict[str, pd.DataFrame]:
        """Each model's observations, in many of the paper's datasets of 100 firms."""
        observations = {}
        for name, persistent in PERSISTENT.items():
            firms = 100 * self.size(200, 30)
            panel = magazines.simulate(persistent=persistent, magazines=firms, seed=self.seed)
            rows = on_synthetic(panel).observations
            cost = 100 * panel.data.loc[rows.index, "cost"]
            observations[name] = rows.assign(cost=cost, dataset=rows["item"] // 100)
        return observations


def on_synthetic(panel: Panel, **options: Any) -> MenuCost:
    """Set a model up on prices from `magazines.simulate`."""
    options = {"inflation": "inflation", "years": (1959, 1979)} | options
    return MenuCost(panel, "sales", process=magazines.process(), **options)


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    """Compute the columns of Table 1 that describe price changes, and their mean size."""
    changes = rows[rows["change"] != 0].groupby("year")
    return pd.DataFrame(
        {
            "Changing (%)": 100 * (rows["change"] != 0).groupby(rows["year"]).mean(),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Years since change": changes["age"].mean(),
        }
    )


def auxiliary(rows: pd.DataFrame, *, effects: bool = True) -> pd.Series:
    """Compute a column of Table 3 by least squares, with an adjusted R² that counts dummies."""
    table = rows[REGRESSORS].assign(changed=rows["change"] != 0).astype(float)
    variance = table["changed"].var()
    table -= table.groupby(rows["item"]).transform("mean") if effects else table.mean()
    slopes, unexplained = np.linalg.lstsq(table[REGRESSORS], table["changed"])[:2]
    freedom = len(rows) - len(REGRESSORS) - (rows["item"].nunique() if effects else 1)
    changes = rows[rows["change"] != 0]
    rest = {
        "correlation": changes["change"].corr(changes["previous_change"]),
        "R²": 1 - unexplained[0] / freedom / variance,
        "Observations": len(rows),
    }
    return pd.Series(dict(zip(REGRESSORS, slopes, strict=True)) | rest).rename(magazines.LABELS)


def other_moments(rows: pd.DataFrame) -> pd.Series:
    """Compute a column of Table 6."""
    changes, yearly = rows[rows["change"] != 0], by_year(rows)
    aggregate = rows.groupby("year")[["inflation", "sales"]].first()
    return pd.Series(
        {
            "Fraction adjusting": len(changes) / len(rows),
            "Mean change (%)": 100 * changes["change"].mean(),
            "Inflation since change (%)": 100 * changes["cumulative_inflation"].mean(),
            "Corr(change, previous)": changes["change"].corr(changes["previous_change"]),
            "Corr(inflation, fraction)": aggregate["inflation"].corr(yearly["Changing (%)"]),
            "Corr(inflation, mean change)": aggregate["inflation"].corr(yearly["Mean change (%)"]),
            "Corr(sales, fraction)": aggregate["sales"].corr(yearly["Changing (%)"]),
        }
    )


def cost_grid(params: pd.Series) -> pd.Series:
    """Return the nine menu costs, in per cent of revenue."""
    logs = params["cost_mean"] + params["cost_sd"] * np.linspace(-2, 2, 9)
    return pd.Series(100 * np.exp(logs), [f"State {k}" for k in range(1, 10)])


def profit_share(params: pd.Series) -> float:
    """Return profit as a share of revenue, in the steady state."""
    return 1 - (params["elasticity"] - 1) / (params["elasticity"] * params["curvature"])


printed = partial(published_table, "magazines")
_VINTAGE = "The public file seems to be another vintage: a few changes fall in other years."
_PATH = "Not explained. The paper does not print its grid of states or its years before 1959."
_PAIRS = "Nearer if only pairs of changes within 1959–79 count; the paper does not say."
_WEAK = "The objective has long, flat valleys with ripples; see 'What the data pin down'."
_SAMPLE = "On 1957–79, without the file's ages: a sample found by searching."
_DUMMIES = "The simulated regression has no magazine dummies, a reading found by searching."


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Describe the real prices, year by year."""
    if cached.theirs:
        ours = by_year(cached.on_panel("Model 1", age="length", years=(1959, 1979)).observations)
        ours["Sales"] = cached.history["sold"] / 1000
        ours["Inflation (%)"] = 100 * cached.history["inflation"]
        formula = "We use log changes; the paper appears to divide by the mean of the two prices."
        for column in printed(1):
            cause = f"{formula} {_VINTAGE}" if "Inflation" in column else _VINTAGE
            ledger.add(1, column, ours[column].rename(str), evidence="data", cause=cause)
    ledger.skip([1], file=FILE)


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Estimate the autoregression of log inflation and sales."""
    if cached.theirs:
        series = np.column_stack([np.log(cached.history["inflation"]), cached.history["sales"]])
        lags = np.column_stack([np.ones(len(series) - 1), series[:-1]])
        variances = np.diag(cached.beliefs.covariance)
        se = np.sqrt(np.outer(variances, np.diag(np.linalg.inv(lags.T @ lags))))
        r2 = 1 - variances * (len(lags) - 3) / (len(lags) * series[1:].var(axis=0))
        ours = np.column_stack([cached.beliefs.intercept, cached.beliefs.slope, r2])
        for k, column in enumerate(printed(2)):
            ledger.add(
                2,
                column,
                pd.Series(ours[:, k], printed(2).index),
                evidence="data",
                se=pd.Series(se[:, k], printed(2).index) if k < 3 else np.nan,
                note="On 1950–79, a sample that we inferred from this table.",
                cause=_VINTAGE,
            )
    ledger.skip([2], file=FILE)


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Run the auxiliary regression on the real prices, and on each model's."""
    causes = {LABELS[name]: _PATH for name in REGRESSORS}
    causes["Correlation of changes"] = _PAIRS
    odd = {
        "Inflation": "The printed slope does not fit the paper's own χ².",
        "R²": "Not explained: no variant that we tried comes near.",
    }
    for name, rows in cached.simulations.items():
        draws = pd.DataFrame(auxiliary(part, effects=False) for _, part in rows.groupby("dataset"))
        cause = causes | (odd if name == "Model 1" else {})
        _simulated(ledger, 3, name, draws, 10, note=_DUMMIES, cause=cause)
    if cached.theirs:
        model = cached.on_panel("Model 1")
        ours = auxiliary(model.observations)
        se = np.sqrt(pd.Series(np.diag(model.slope_covariance), REGRESSORS)).rename(LABELS)
        se = se.reindex(ours.index)
        ledger.add(3, "Data", ours, evidence="data", se=se, note=_SAMPLE, cause=_VINTAGE)
    ledger.skip([3], file=FILE)


def table_4(cached: CachedFits, ledger: Ledger) -> None:
    """Estimate from the printed slopes, and recover the costs from one synthetic panel."""
    for name, persistent in PERSISTENT.items():
        _estimates(ledger, "4", name, cached.fits[name])
        known = magazines.parameters(persistent)[KNOWN].to_dict()
        panel = magazines.simulate(persistent=persistent, seed=cached.seed)
        fit = on_synthetic(panel, persistent=persistent).fit(
            fixed=known, smooth=True, **cached.effort
        )
        ledger.add(
            4,
            name,
            fit.params.drop(list(fit.constraints)).rename(LABELS),
            evidence="recovery",
            se=trusted_se(fit).rename(LABELS),
            note="Synthetic data; θ and γ known."
            + " The fit failed a check." * (not fit.converged),
            cause=_WEAK,
            converged=fit.converged,
        )


def table_4_panel(cached: CachedFits, ledger: Ledger) -> None:
    """Estimate from the real prices themselves."""
    for name, fit in cached.panel_fits.items() if cached.theirs else ():
        _estimates(ledger, "4-panel", name, fit)
    ledger.skip(["4-panel"], file=FILE)


def table_5(cached: CachedFits, ledger: Ledger) -> None:
    """Count how often Model 1's firms draw each cost, and how often they pay it."""
    _costs(cached, ledger, 5, "Model 1", note="")


def table_6(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the moments that the estimator did not use."""
    for name, rows in cached.simulations.items():
        draws = pd.DataFrame(other_moments(part) for _, part in rows.groupby(rows["dataset"] // 10))
        cause = dict.fromkeys(draws, _PATH) | {"Corr(change, previous)": _PAIRS}
        note = "We take the paper's ten datasets to be pooled."
        _simulated(ledger, 6, name, draws, 1, note=note, cause=cause)
    if cached.theirs:
        ours = other_moments(cached.on_panel("Model 1").observations)
        unlike = "Not explained. The paper's own Table 1 implies figures nearer to ours."
        twice = "The paper prints this correlation as 0.26 in Table 3 and 0.20 here."
        cause = dict.fromkeys(ours.index, unlike)
        cause |= {"Corr(change, previous)": twice, "Corr(sales, fraction)": _VINTAGE}
        ledger.add(6, "Data", ours, evidence="data", note=_SAMPLE, cause=cause)
    ledger.skip([6], file=FILE)


def table_7(cached: CachedFits, ledger: Ledger) -> None:
    """Count how often Model 2's firms draw each cost, and how often they pay it."""
    _costs(
        cached, ledger, 7, "Model 2", note="These costs are why we read μ and σ as long-run values."
    )


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Check the prose against the tables, the models and the file."""

    def headline(p: pd.Series) -> pd.Series:
        markup, median = 100 / (p["elasticity"] - 1), 100 * np.exp(p["cost_mean"])
        return pd.Series({"Markup (%)": markup, "Median cost (% of revenue)": median})

    row = "Mean cost paid (% of profit)"
    for name, rows in cached.simulations.items():
        params, halves = _published(name)
        _simulated(ledger, "text", name, (_paid(rows) / profit_share(params)).to_frame(row), 1)
        thirds = {
            "Against capital adjustment, in thirds": 3 * printed("text").loc[row, name] / 12.5
        }
        ledger.add("text", name, thirds, evidence="arithmetic")
        carried = carry_rounding(headline, params, halves)
        ledger.add("text", name, headline(params), evidence="arithmetic", rounding=carried)
    mean = {"Mean inflation (%)": printed(1)["Inflation (%)"].mean()}
    cause = "Table 1 averages 5.6%; 5% fits the longer sample of Table 2."
    ledger.add("text", "Data", mean, evidence="arithmetic", cause=cause)
    if cached.theirs:
        ledger.add("text", "Data", {"Magazines": cached.theirs.n_items}, evidence="data")
    ledger.skip(["text"], file=FILE)


def _published(name: str) -> tuple[pd.Series, pd.Series]:
    """Return a model's printed estimates, and their rounding."""
    params = magazines.parameters(PERSISTENT[name])
    return params, printed(4, "rounding")[name][params.rename(LABELS).index].set_axis(params.index)


def _paid(rows: pd.DataFrame) -> pd.Series:
    return rows[rows["change"] != 0].groupby("dataset")["cost"].mean()


def _costs(cached: CachedFits, ledger: Ledger, table: int, name: str, note: str) -> None:
    (params, halves), rows, column = (
        _published(name),
        cached.simulations[name],
        "Cost (% of revenue)",
    )
    costs, carried = cost_grid(params), carry_rounding(cost_grid, params, halves)
    ledger.add(table, column, costs, evidence="arithmetic", rounding=carried, note=note)
    moved = (rows["change"] != 0).groupby([rows["dataset"], rows["cost"]])
    for label, values in {"Realizations": moved.size(), "Fraction adjusting": moved.mean()}.items():
        _simulated(ledger, table, label, values.unstack().set_axis(costs.index, axis=1), 1)
    _simulated(ledger, table, column, _paid(rows).to_frame("Mean paid"), 1)


def _simulated(
    ledger: Ledger, table: str | int, column: str, draws: pd.DataFrame, theirs: int, **options: Any
) -> None:
    """Record our mean over simulated datasets, where the paper's is over `theirs` of them."""
    ours = draws.mean()[printed(table)[column].dropna().index.intersection(draws.columns)]
    noise = draws.std() * np.sqrt(1 / len(draws) + 1 / theirs)
    ledger.add(table, column, ours, evidence="model", se=draws.sem(), noise=noise, **options)


def _estimates(ledger: Ledger, table: str, name: str, fit: Result) -> None:
    note = f"In the valley of the printed values, with θ and γ as printed. {_DUMMIES}"
    note += "" if fit.converged else " This fit failed a convergence check."
    add = partial(ledger.add, table, name, evidence="data", note=note, converged=fit.converged)
    params = fit.params.rename(LABELS)
    ledger.add(table, name, params[["θ", "γ"]], evidence="calibration")
    their_se = printed(table, "se")[name].dropna().drop(["θ", "γ"])
    se = trusted_se(fit).rename(LABELS)[their_se.index]
    # Our objective has no draws. The paper's simulation is the share 1/(1 + κ) of its variances.
    share = 1 / (1 + 1000 / 38)
    add(params[their_se.index], se=se, noise=their_se * np.sqrt(share), cause=_WEAK)
    cause = "Our weights and simulated slopes both differ a little from the paper's."
    noise = 2 * np.sqrt(printed(table).loc["χ²", name] * share)
    add({"χ²": fit.statistics["j"] * 10 / 11}, noise=noise, cause=cause)  # as its note 17 scales it


TABLES = {
    "1": table_1,
    "2": table_2,
    "3": table_3,
    "4": table_4,
    "4-panel": table_4_panel,
    "5": table_5,
    "6": table_6,
    "7": table_7,
    "text": text,
}
