"""A function for each table of the paper."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sslib.datasets import magazines, published_table
from sslib.datasets.magazines import LABELS
from sslib.inference import Result
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.magazines.statistics import (
    CLUES,
    auxiliary,
    by_year,
    cost_grid,
    other_moments,
    profit_share,
)
from sslib.replication.magazines.work import FILE, PERSISTENT, Work, on_synthetic

printed = partial(published_table, "magazines")
_VINTAGE = "The public file seems to be another vintage: a few changes fall in other years."
_PATH = "Not explained. The paper does not print its grid of states or its years before 1959."
_PAIRS = "Nearer if only pairs of changes within 1959–79 count; the paper does not say."
_WEAK = "The objective has long, flat valleys with ripples; see 'What the data pin down'."
_SAMPLE = "On 1957–79, without the file's ages: a sample found by searching."
_DUMMIES = "The simulated regression has no magazine dummies, a reading found by searching."


def table_1(work: Work, ledger: Ledger) -> None:
    """Describe the real prices, year by year."""
    if work.theirs:
        ours = by_year(work.on_panel("Model 1", age="length", years=(1959, 1979)).observations)
        ours["Sales"] = work.history["sold"] / 1000
        ours["Inflation (%)"] = 100 * work.history["inflation"]
        formula = "We use log changes; the paper appears to divide by the mean of the two prices."
        for column in printed(1):
            cause = f"{formula} {_VINTAGE}" if "Inflation" in column else _VINTAGE
            ledger.add(1, column, ours[column].rename(str), evidence="data", cause=cause)
    ledger.skip([1], file=FILE)


def table_2(work: Work, ledger: Ledger) -> None:
    """Estimate the autoregression of log inflation and sales."""
    if work.theirs:
        series = np.column_stack([np.log(work.history["inflation"]), work.history["sales"]])
        lags = np.column_stack([np.ones(len(series) - 1), series[:-1]])
        variances = np.diag(work.beliefs.covariance)
        se = np.sqrt(np.outer(variances, np.diag(np.linalg.inv(lags.T @ lags))))
        r2 = 1 - variances * (len(lags) - 3) / (len(lags) * series[1:].var(axis=0))
        ours = np.column_stack([work.beliefs.intercept, work.beliefs.slope, r2])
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


def table_3(work: Work, ledger: Ledger) -> None:
    """Run the auxiliary regression on the real prices, and on each model's."""
    causes = {LABELS[name]: _PATH for name in CLUES}
    causes["Correlation of changes"] = _PAIRS
    odd = {
        "Inflation": "The printed slope does not fit the paper's own χ².",
        "R²": "Not explained: no variant that we tried comes near.",
    }
    for name, rows in work.crowds.items():
        draws = pd.DataFrame(auxiliary(part, effects=False) for _, part in rows.groupby("dataset"))
        cause = causes | (odd if name == "Model 1" else {})
        _simulated(ledger, 3, name, draws, 10, note=_DUMMIES, cause=cause)
    if work.theirs:
        model = work.on_panel("Model 1")
        ours = auxiliary(model.observations)
        se = np.sqrt(pd.Series(np.diag(model.slope_covariance), CLUES)).rename(LABELS)
        se = se.reindex(ours.index)
        ledger.add(3, "Data", ours, evidence="data", se=se, note=_SAMPLE, cause=_VINTAGE)
    ledger.skip([3], file=FILE)


def table_4(work: Work, ledger: Ledger) -> None:
    """Estimate from the printed slopes, and recover the costs from one synthetic panel."""
    for name, persistent in PERSISTENT.items():
        _estimates(ledger, "4", name, work.fits[name])
        known = magazines.parameters(persistent)[["elasticity", "curvature"]].to_dict()
        panel = magazines.simulate(persistent=persistent, seed=work.seed)
        fit = on_synthetic(panel, persistent=persistent).fit(
            fixed=known, smooth=True, **work.effort
        )
        ledger.add(
            4,
            name,
            fit.params.drop(list(fit.constraints)).rename(LABELS),
            evidence="recovery",
            se=fit.bse.rename(LABELS) * (1 if fit.converged else np.nan),
            note="Synthetic data; θ and γ known."
            + " The fit failed a check." * (not fit.converged),
            cause=_WEAK,
            converged=fit.converged,
        )


def table_4_panel(work: Work, ledger: Ledger) -> None:
    """Estimate from the real prices themselves."""
    for name, fit in work.panel_fits.items() if work.theirs else ():
        _estimates(ledger, "4-panel", name, fit)
    ledger.skip(["4-panel"], file=FILE)


def table_5(work: Work, ledger: Ledger) -> None:
    """Count how often Model 1's firms draw each cost, and how often they pay it."""
    _costs(work, ledger, 5, "Model 1", note="")


def table_6(work: Work, ledger: Ledger) -> None:
    """Compute the moments that the estimator did not use."""
    for name, rows in work.crowds.items():
        draws = pd.DataFrame(other_moments(part) for _, part in rows.groupby(rows["dataset"] // 10))
        cause = dict.fromkeys(draws, _PATH) | {"Corr(change, previous)": _PAIRS}
        note = "We take the paper's ten datasets to be pooled."
        _simulated(ledger, 6, name, draws, 1, note=note, cause=cause)
    if work.theirs:
        ours = other_moments(work.on_panel("Model 1").observations)
        unlike = "Not explained. The paper's own Table 1 implies figures nearer to ours."
        twice = "The paper prints this correlation as 0.26 in Table 3 and 0.20 here."
        cause = dict.fromkeys(ours.index, unlike)
        cause |= {"Corr(change, previous)": twice, "Corr(sales, fraction)": _VINTAGE}
        ledger.add(6, "Data", ours, evidence="data", note=_SAMPLE, cause=cause)
    ledger.skip([6], file=FILE)


def table_7(work: Work, ledger: Ledger) -> None:
    """Count how often Model 2's firms draw each cost, and how often they pay it."""
    _costs(
        work, ledger, 7, "Model 2", note="These costs are why we read μ and σ as long-run values."
    )


def text(work: Work, ledger: Ledger) -> None:
    """Check the prose against the tables, the models and the file."""

    def headline(p: pd.Series) -> pd.Series:
        markup, median = 100 / (p["elasticity"] - 1), 100 * np.exp(p["cost_mean"])
        return pd.Series({"Markup (%)": markup, "Median cost (% of revenue)": median})

    row = "Mean cost paid (% of profit)"
    for name, rows in work.crowds.items():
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
    if work.theirs:
        ledger.add("text", "Data", {"Magazines": work.theirs.n_items}, evidence="data")
    ledger.skip(["text"], file=FILE)


def _published(name: str) -> tuple[pd.Series, pd.Series]:
    """Return a model's printed estimates, and their rounding."""
    params = magazines.parameters(PERSISTENT[name])
    return params, printed(4, "rounding")[name][params.rename(LABELS).index].set_axis(params.index)


def _paid(rows: pd.DataFrame) -> pd.Series:
    return rows[rows["change"] != 0].groupby("dataset")["cost"].mean()


def _costs(work: Work, ledger: Ledger, table: int, name: str, note: str) -> None:
    (params, halves), rows, column = _published(name), work.crowds[name], "Cost (% of revenue)"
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
    se = fit.bse.rename(LABELS)[their_se.index] * (1 if fit.converged else np.nan)
    # Our objective has no draws. The paper's simulation is the share 1/(1 + κ) of its variances.
    share = 1 / (1 + 1000 / 38)
    add(params[their_se.index], se=se, noise=their_se * np.sqrt(share), cause=_WEAK)
    cause = "Our weights and simulated slopes both differ a little from the paper's."
    noise = 2 * np.sqrt(printed(table).loc["χ²", name] * share)
    add({"χ²": fit.statistics["j"] * 10 / 11}, noise=noise, cause=cause)  # as its note 17 scales it
