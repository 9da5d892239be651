"""A function for each table of Bonomo, Correa and Medeiros (2013)."""

from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import brazil, published_table
from sslib.datasets.brazil._simulate import SPECIFICATIONS, prefix
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import inflation_rates
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.brazil.fits import (
    INPUTS,
    CachedFits,
    printed,
    printed_coefficients,
    summarised,
)

FILE = "brazil_series.csv"
_NO_SQUARES = """The printed errors of σ are several times too wide. They are of the size that the
gradient in Appendix B.3 gives, which lacks a square in our copy."""
_SHIFTED = """Table 6 implies 0.012 for the exchange rate and 0.007 for ζ. The errors in this row
may have slipped by one column."""


@cache
def implied(name: str) -> tuple[pd.Series, pd.Series]:
    """Return every entry of a block as other entries imply it, and the rounding that it carries."""
    x, half = printed(name), printed(name, "rounding")
    # The covariance of the first two slopes is not printed, so allow for any correlation.
    x["correlation", ""], half["correlation", ""] = 0.0, 0.999
    ours, slack = _entries(x), carry_rounding(_entries, x, half)
    for label in ours.xs("t", level=1).index:
        # A printed error of 0.01 may be 0.005, too far for a first-order bound.
        most = abs(ours[label, "Estimate"]) + half[label, "Estimate"]
        least = x[label, "Std. Err."] - half[label, "Std. Err."]
        slack[label, "t"] = most / least - abs(ours[label, "t"])
    return ours, slack


def check(ledger: Ledger, table: int, name: str) -> None:
    """Record all of a specification's entries in a table that follow from others."""
    (ours, slack), source = implied(name), SPECIFICATIONS[name]
    for label, column in published_table("brazil", table).stack().dropna().index:
        key = label.removeprefix(prefix(name)), column
        copied = column == "Estimate" and key[0] not in ("ζ", "σ")
        if not label.startswith(prefix(name)) or key not in ours or (copied and table == source):
            continue
        cause = "Table 7 prints another value." if table == 4 else ""
        cause = _NO_SQUARES if key[0] == "σ" and column != "Estimate" else cause
        ledger.add(
            table,
            column,
            {label: ours[key]},
            evidence="arithmetic",
            rounding=0.0 if copied else slack[key],
            note=f"Compared with the same estimate in Table {source}." if copied else "",
            cause=_SHIFTED if (table, column) == (2, "Std. Err.") else cause,
            # A t statistic inverts its standard error. Two of Table 2's errors are its own.
            repeat=column == "t" or (table != source and (table, column) != (2, "Std. Err.")),
        )


def _entries(x: pd.Series) -> pd.Series:
    found = {
        label: (x[label, "Estimate"], x[label, "Estimate"] / x[label, "t"])
        for label, column in x.index
        if column == "t"
    }
    (b1, se1), (b2, se2) = found["GDP"], found["CPI"]
    both = x["correlation", ""] * se1 * se2
    covariance, total = np.array([[se1**2, both], [both, se2**2]]), b1 + b2
    for label, top, gradient in [("ζ", b1, [b2, -b1]), ("σ", 1, [-1, -1])]:
        found[label] = top / total, np.sqrt(gradient @ covariance @ gradient) / total**2
    entries: dict[tuple[str, str], float] = {}
    for label, (b, se) in found.items():
        entries |= {(label, "Estimate"): b, (label, "Std. Err."): se}
        entries |= {(label, "Lower"): b - 1.96 * se, (label, "Upper"): b + 1.96 * se}
        entries[label, "t"] = b / x[label, "Std. Err."]
    entries["up", ""], entries["down", ""] = found["π₁"][0] / total, -found["π₀"][0] / total
    entries["range", ""] = entries["up", ""] + entries["down", ""]
    return pd.Series(entries)


_NORMAL = """Depends on how the paper told the aggregate shocks from the series, which it does not
say. We project, and our true ζ is the same in every period and specification."""
_MIXED = """Old prices are less likely to change, which the probit cannot follow. How much it loses
depends on how items differ, and Table 1 leaves that open."""
_CUTS = """Table 1 gives the shares of rises and falls over all ages. The cut points also depend on
sales and on how sectors differ, and in our economies neither changes over time."""
_FLAWS = "Our problem products are inventions, and change every month."
_TRANSITORY = "Our idiosyncratic shocks are permanent, so this specification is far from true."
_CAUSES = {
    "Log-lik": _MIXED,
    "√duration": _NORMAL,
    "White noise": _TRANSITORY,
    "All items: π": _FLAWS,
}
_CAUSES |= {"π": _CUTS, "": _NORMAL}
_INFLATION = {
    "Mean": "The probit cannot tell drift from an asymmetric band, and sales distort both.",
    "Reset": "Reset inflation depends on the shocks that sectors share, which no target fixes.",
    "": "Frictionless inflation is estimated with sectors' shocks in it, and we have no seasons.",
}
_SELECTED = """With white noise only the probit is available, and it ignores that the shock at the
last change was selected. Our instrumented version of it is also very imprecise."""


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its facts, and show our two economies'."""
    for row, values in cached.histories.drop(columns="jump").items():
        ledger.add(
            1,
            "Value",
            {row: values.mean()},
            evidence="model",
            noise=values.sem(),
            null=50.0 * row.startswith("Share"),
            repeat="absolute" in row,  # the mean of the next two
            note="The paper's estimates were fitted to the frequencies, so those are an easy test.",
            cause="They use no sizes, and give all items the same band and shocks.",
        )
    for label in cached.labels:
        cached.predictions(label).record(ledger, "1", {}, lambda *_: {"evidence": "calibration"})


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Check the summary of the baseline against Table 6."""
    check(ledger, 2, "Baseline")


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Derive the pricing rule from Table 6."""
    places = {name: (name, "Estimate") for name in ("π₀", "π₁", "σ")}
    places |= {"Upward adjustment": ("up", ""), "Downward adjustment": ("down", "")}
    places |= {"Inaction range": ("range", "")}
    ours, slack = (each[list(places.values())].set_axis(places) for each in implied("Baseline"))
    note = "Compared with the same estimate in Table 6."
    ledger.add(3, "Value", ours[:3], evidence="arithmetic", note=note, repeat=True)
    ledger.add(3, "Value", ours[3:], evidence="arithmetic", rounding=slack)


def table_4(cached: CachedFits, ledger: Ledger) -> None:
    """Check the summary of the six variations against Tables 7 and 8."""
    for name in list(SPECIFICATIONS)[1:]:
        check(ledger, 4, name)


def table_5(cached: CachedFits, ledger: Ledger) -> None:
    """Describe actual, frictionless and reset inflation."""
    actual = published_table("brazil", 5).filter(like="Actual", axis=0)

    def options(row: str, column: str) -> dict[str, Any]:
        adjusted = "seasonally" in row  # our economies have no seasons, so these repeat the others
        if row in actual.index or (row.startswith("Reset") and column == "Mean (%)"):
            return {"evidence": "calibration", "note": "A target, or nearly fixed by one."}
        return {"null": actual[column].iloc[int(adjusted)], "repeat": adjusted}

    for label in cached.labels:
        cached.predictions(label).record(ledger, "5", _INFLATION, options)
    if cached.real is None:
        ledger.skip([5], file=FILE, places=list(actual.stack().index))
        return
    cause = "Ours is the whole index. The paper's has only the 40% of it that its sample keeps."
    for adjusted, row in enumerate(actual.index):
        ours = summarised(100 * cached.real[["cpi"]].diff(), adjusted=bool(adjusted))
        for column, value in ours.items():
            repeat = bool(adjusted) and column == "Mean (%)"
            ledger.add(5, column, {row: value}, evidence="data", cause=cause, repeat=repeat)


def table_6(cached: CachedFits, ledger: Ledger) -> None:
    """Predict the baseline, check its arithmetic, and recover it where the model is true."""
    check(ledger, 6, "Baseline")
    cause = "Our cleaning dates some changes late."
    _record(ledger, "Baseline", cached.best, cause)
    _predict(cached, ledger, 6)


def table_7(cached: CachedFits, ledger: Ledger) -> None:
    """Do the same for two subperiods, a closed economy, and white-noise shocks."""
    _variations(cached, ledger, 7)


def table_8(cached: CachedFits, ledger: Ledger) -> None:
    """Do the same for the samples with sales, and with the problem products."""
    _variations(cached, ledger, 8)


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    zetas = [implied(n)[0]["ζ", "Estimate"] for n in SPECIFICATIONS if n != "No exchange rate"]
    ends = {"Lowest": min(zetas), "Highest": max(zetas)}
    add(pd.Series(ends).add_suffix(" ζ with the exchange rate"), evidence="arithmetic", repeat=True)
    ours, slack = implied("White noise")
    cause = "These equal Table 7's 0.82 and 1.19 times the baseline σ of 0.10, not its own 0.07."
    for side in ("up", "down"):
        add(
            {f"White noise: {side}ward adjustment (%)": 100 * ours[side, ""]},
            evidence="arithmetic",
            rounding=100 * slack[side, ""],
            cause=cause,
        )
    add({"Items (thousands)": cached.panel.n_items / 1000}, evidence="calibration")
    theirs = published_table("brazil", "text").filter(like="Bils", axis=0)["Value"] * np.nan
    add(theirs, evidence="none", note="From another paper's model; the tables page has ours.")


def _predict(cached: CachedFits, ledger: Ledger, table: int) -> None:
    """Record the probits on the twin and on the replica."""
    for label in cached.labels:
        cached.predictions(label).record(ledger, str(table), _CAUSES, partial(_options, label))


def _options(label: str, row: str, column: str) -> dict[str, Any]:
    """Say what a probit's number is evidence of, and what a null model would give for it."""
    block, _, name = row.rpartition(": ")
    if name == "√duration":
        return {"identified": False}  # it depends on how the shocks' dummies are normalised
    if not block and (name in INPUTS or label == "replica"):
        return {"evidence": "calibration"}
    if block == "White noise" and name.startswith("π"):
        return {"evidence": "calibration", "note": "With no durations, Table 1 fixes these."}
    count = printed(block or "Baseline")["Observations", "Estimate"]
    notes = [
        (block, "The printed baseline plus our change from ours."),
        (name.startswith("π"), "Rests on sales, which we added to make the cut points asymmetric."),
        (row in ("CPI", "σ"), "Our history comes nearer to this than most of 20 others."),
    ]
    null = printed_coefficients() if block else constant_probabilities()
    return {
        "null": null.get(name, 0.0) * (count if name == "Log-likelihood" else 1),
        "rounding": printed("Baseline", "rounding")[name, "Estimate"] * bool(block),
        "repeat": name in ("σ", "ζ"),  # they follow from the slopes on GDP and the CPI
        "note": " ".join(note for applies, note in notes if applies),
    }


def constant_probabilities() -> pd.Series:
    """Return the cut points and log-likelihood per quote that Table 1's shares alone give."""
    facts = published_table("brazil", 1)["Value"]
    changes, share = facts["Frequency of change"], facts["Share of falls (%)"] / 100
    rise, fall = changes * (1 - share), changes * share
    loglike = -stats.entropy([rise, 1 - changes, fall])
    return pd.Series(
        {"π₁": stats.norm.isf(rise), "π₀": stats.norm.ppf(fall), "Log-likelihood": loglike}
    )


def _variations(cached: CachedFits, ledger: Ledger, table: int) -> None:
    """For recovery, simulate a flawless economy at each block's own estimates."""
    _predict(cached, ledger, table)
    for k, name in enumerate(SPECIFICATIONS):
        if SPECIFICATIONS[name] != table:
            continue
        check(ledger, table, name)
        short, white = name[0].isdigit(), name == "White noise"
        quotes_each = 25.5 if short else 45
        quotes = brazil.simulate(
            items=round(printed(name)["Observations", "Estimate"] / quotes_each * cached.scale),
            months=48 if short else 132,
            params=brazil.parameters(name),
            white_noise=white,
            seed=1000 * cached.seed + 100 + k,
        )
        controls = None if name == "No exchange rate" else "fx"
        model = SpellProbit(quotes, "gdp", "cpi", controls, white_noise=white)
        best = model.fit(likelihood="quasi" if white else "exact", shocks="instrumented")
        cause = _SELECTED if white else ""
        if not white and not best.converged:
            swing, why = inflation_rates(quotes)["actual"].std(), " ".join(best.problems)
            cause = f"""At these estimates our economy's inflation swings by {swing:.0%} a month,
            and the fit fails its checks. {why.split(";")[0]}."""
        _record(ledger, name, best, cause)


def _record(ledger: Ledger, name: str, fit: Result, cause: str) -> None:
    start, white = prefix(name), name == "White noise"
    add = partial(ledger.add, SPECIFICATIONS[name], "Estimate")
    found = fit.transform(brazil.as_printed)
    se = found.bse.add_prefix(start) if fit.converged and not white else np.nan
    ours = found.params.add_prefix(start)
    add(ours, evidence="recovery", se=se, cause=cause, converged=fit.converged)
    add(pd.Series({f"{start}Observations": fit.nobs}), evidence="calibration")


TABLES = {
    "1": table_1,
    "2": table_2,
    "3": table_3,
    "4": table_4,
    "5": table_5,
    "6": table_6,
    "7": table_7,
    "8": table_8,
    "text": text,
}
