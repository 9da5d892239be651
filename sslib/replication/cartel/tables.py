"""A function for each table of the slides."""

import numpy as np
import pandas as pd

from sslib.datasets import cartel, published_table
from sslib.panel import Panel
from sslib.replication._ledger import Ledger
from sslib.replication.cartel.regressions import METHODS, regress
from sslib.replication.cartel.work import FILE, SIGMAS, Work, as_stata, specify

_DIGITS = "Off in the last digit or two, as numerical derivatives would make it."


def design(work: Work, ledger: Ledger) -> None:
    """Simulate an economy at the slides' true values, and find them again."""
    result = specify(cartel.simulate(seed=work.seed)).fit()
    ours = result.params.rename(cartel.LABELS)[published_table("cartel", "design").index]
    se = result.bse.rename(cartel.LABELS)
    ledger.add("design", "Value", ours, evidence="recovery", se=se, converged=result.converged)


def text(work: Work, ledger: Ledger) -> None:
    """Count what the slides' prose counts."""
    if theirs := work.theirs:
        words = {"constant": "Constant (%)", "rise": "Rises (%)", "fall": "Falls (%)"}
        ours = _percentages(theirs)["Total"].rename(words).to_dict()
        ours |= {"Quotes": len(theirs), "Products": theirs.n_items}
        ours |= {"Firms": theirs.data["firm"].nunique()}
        cause = "The file, the slides' estimates and the help file all have three firms."
        ledger.add("text", "Value", ours, evidence="data", cause=cause)
    ledger.skip(["text"], file=FILE)


def frequency(work: Work, ledger: Ledger) -> None:
    """Tabulate rises and falls, before the cartel and during it."""
    if work.theirs:
        for column, ours in _percentages(work.theirs).items():
            ledger.add("frequency", column, ours, evidence="data")
    for column, values in published_table("cartel", "frequency").items():
        total = {"Total": values.drop("Total").sum()}
        ledger.add("frequency", column, total, evidence="arithmetic", rounding=3 * 0.005)
    ledger.skip(["frequency"], file=FILE)


def likelihood(work: Work, ledger: Ledger) -> None:
    """Maximise the likelihood. Stata builds the intervals of the σ's from those of their logs."""
    if work.theirs:
        result = work.halton.transform(as_stata)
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
            ledger.add("likelihood", column, ours, evidence="data", se=se, cause=_DIGITS)
    ledger.skip(["likelihood"], file=FILE)


def fit(work: Work, ledger: Ledger) -> None:
    """Compute the statistics that stand above the estimates, and the help file's likelihood."""
    if work.theirs:
        tested = ["firm2", "firm3", "ln_materials", "cartel", "Lower: cartel", "Upper: cartel"]
        wald = work.halton.transform(as_stata).wald_test(lambda p: p[tested])
        ours = pd.Series({"Observations": work.halton.nobs, "Log likelihood": work.halton.llf})
        ledger.add("fit", "Value", ours, evidence="data")
        ours = pd.Series({"Wald chi2": wald.statistic, "Prob > chi2": wald.pvalue})
        note = "Tests the four slopes and the cartel's effects on both bands."
        ledger.add("fit", "Value", ours, evidence="data", note=note, cause=_DIGITS)
        ours = pd.Series({"Wald degrees of freedom": wald.df})
        cause = "The printed statistic is that of six restrictions; the label counts four."
        ledger.add("fit", "Value", ours, evidence="data", cause=cause)
        ours = pd.Series({"Log likelihood in the help file": work.hermite.llf})
        note = "Twelve Gauss–Hermite points, from the command's kind of starting values."
        ledger.add("fit", "Value", ours, evidence="data", note=note)
    ledger.skip(["fit"], file=FILE)


def comparison(work: Work, ledger: Ledger) -> None:
    """Set maximum likelihood against three regressions on the prices that changed."""
    if work.theirs:
        fits = {"SS": work.halton} | {method: regress(work.theirs, method) for method in METHODS}
        for column, one in fits.items():
            t = one.tvalues.rename(cartel.LABELS).add_suffix(", t")
            ours = pd.concat([one.params.rename(cartel.LABELS), t, pd.Series({"N": one.nobs})])
            rows = published_table("cartel", "comparison")[column].dropna().index
            ledger.add("comparison", column, ours[rows], evidence="data")
    ledger.skip(["comparison"], file=FILE)


def _percentages(panel: Panel) -> pd.DataFrame:
    """Like the slides, count each product's first quarter as constant."""
    direction = np.select([panel.change > 0, panel.change < 0], ["rise", "fall"], "constant")
    regime = np.where(panel.data["cartel"] == 1, "cartel", "nocartel")
    counts = pd.crosstab(direction, regime, margins=True, margins_name="Total")
    return (100 * counts / counts.loc["Total"]).drop("Total")
