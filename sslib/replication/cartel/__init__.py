"""A function for each table of Vincent (2019)."""

from typing import Any

import numpy as np
import pandas as pd

from sslib.datasets import cartel, published_table
from sslib.panel import Panel
from sslib.replication._ledger import Ledger
from sslib.replication.cartel.fits import METHODS, SIGMAS, CachedFits, as_stata, regress, specify

FILE = "stickyprices.dta"
_DIGITS = "Off in the last digit or two, as numerical derivatives would make it."
_CHOSE_FIRST = "Chose the reading that a product's first quarter counts as constant."
_FIRST = "Rests on counting a product's first quarter as constant."
_CLUSTERED = "With errors clustered by product. We count OLS's as having chosen that reading."


def design(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate an economy at the slides' true values, and find them again."""
    result = specify(cartel.simulate(seed=cached.seed)).fit()
    ours = result.params.rename(cartel.LABELS)[published_table("cartel", "design").index]
    se = result.bse.rename(cartel.LABELS)
    ledger.add("design", "Value", ours, evidence="recovery", se=se, converged=result.converged)


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Count what the slides' prose counts."""
    if theirs := cached.theirs:
        words = {"constant": "Constant (%)", "rise": "Rises (%)", "fall": "Falls (%)"}
        ours = _percentages(theirs)["Total"].rename(words).to_dict()
        ours |= {"Quotes": len(theirs), "Products": theirs.n_items}
        ours |= {"Firms": theirs.data["firm"].nunique()}
        cause = "The file, the slides' estimates and the help file all have three firms."
        for row, value in ours.items():
            repeat = row in words.values()  # of the table of frequencies
            ledger.add("text", "Value", {row: value}, evidence="data", cause=cause, repeat=repeat)
    ledger.skip(["text"], file=FILE)


def frequency(cached: CachedFits, ledger: Ledger) -> None:
    """Tabulate rises and falls, before the cartel and during it."""
    if cached.theirs:
        for column, ours in _percentages(cached.theirs).items():
            if column == "Total":
                chose = {"constant": ours.pop("constant")}
                ledger.add("frequency", column, chose, evidence="calibration", note=_CHOSE_FIRST)
            ledger.add("frequency", column, ours, evidence="data", note=_FIRST)
    for column, values in published_table("cartel", "frequency").items():
        total = {"Total": values.drop("Total").sum()}
        ledger.add("frequency", column, total, evidence="arithmetic", rounding=3 * 0.005)
    ledger.skip(["frequency"], file=FILE)


def likelihood(cached: CachedFits, ledger: Ledger) -> None:
    """Maximise the likelihood. Stata builds the intervals of the σ's from those of their logs."""
    if cached.theirs:
        result = cached.halton.transform(as_stata)
        limits = result.conf_int()
        limits.loc[SIGMAS] = np.exp(limits.loc[[f"ln{name}" for name in SIGMAS]].to_numpy())
        columns = {
            "Coef.": result.params,
            "Std. Err.": result.bse,
            "z": result.tvalues.drop(SIGMAS),
            "P>|z|": result.pvalues.drop(SIGMAS),
            "Lower 95%": limits[0],
            "Upper 95%": limits[1],
        }
        for column, ours in columns.items():
            se = result.bse if column == "Coef." else np.nan
            for row, value in ours.items():
                repeat = column not in ("Coef.", "Std. Err.") or row in SIGMAS  # those fix these
                options: dict[str, Any] = {"se": se, "cause": _DIGITS, "repeat": repeat}
                ledger.add("likelihood", column, {row: value}, evidence="data", **options)
    ledger.skip(["likelihood"], file=FILE)


def fit(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the statistics that stand above the estimates, and the help file's likelihood."""
    if cached.theirs:
        tested = ["firm2", "firm3", "ln_materials", "cartel", "Lower: cartel", "Upper: cartel"]
        wald = cached.halton.transform(as_stata).wald_test(lambda p: p[tested])
        ours = pd.Series({"Observations": cached.halton.nobs, "Log likelihood": cached.halton.llf})
        ledger.add("fit", "Value", ours, evidence="data")
        ours = pd.Series({"Wald chi2": wald.statistic, "Prob > chi2": wald.pvalue})
        note = "Chose the reading that it tests the four slopes and the cartel in both bands."
        ledger.add("fit", "Value", ours, evidence="calibration", note=note)
        ours = pd.Series({"Wald degrees of freedom": wald.df})
        cause = "The printed statistic is that of six restrictions; the label counts four."
        ledger.add("fit", "Value", ours, evidence="data", cause=cause)
        ours = pd.Series({"Log likelihood in the help file": cached.hermite.llf})
        note = "Twelve Gauss–Hermite points, from the command's kind of starting values."
        ledger.add("fit", "Value", ours, evidence="data", note=note)
    ledger.skip(["fit"], file=FILE)


def comparison(cached: CachedFits, ledger: Ledger) -> None:
    """Set maximum likelihood against three regressions on the prices that changed."""
    if cached.theirs:
        fits = {"SS": cached.halton} | {
            method: regress(cached.theirs, method) for method in METHODS
        }
        for column, one in fits.items():
            t = one.tvalues.rename(cartel.LABELS).add_suffix(", t")
            ours = pd.concat([one.params.rename(cartel.LABELS), t, pd.Series({"N": one.nobs})])
            for row in published_table("cartel", "comparison")[column].dropna().index:
                note = _CLUSTERED * (row.endswith(", t") and column != "SS")
                options: dict[str, Any] = {
                    "note": note,
                    "repeat": column == "SS",
                }  # of the table of estimates
                evidence = "calibration" if note and column == "OLS" else "data"
                ledger.add("comparison", column, {row: ours[row]}, evidence=evidence, **options)
    ledger.skip(["comparison"], file=FILE)


def _percentages(panel: Panel) -> pd.DataFrame:
    """Like the slides, count each product's first quarter as constant."""
    direction = np.select([panel.change > 0, panel.change < 0], ["rise", "fall"], "constant")
    regime = np.where(panel.data["cartel"] == 1, "cartel", "nocartel")
    counts = pd.crosstab(direction, regime, margins=True, margins_name="Total")
    return (100 * counts / counts.loc["Total"]).drop("Total")


TABLES = {
    "design": design,
    "text": text,
    "frequency": frequency,
    "likelihood": likelihood,
    "fit": fit,
    "comparison": comparison,
}
