"""A function for each table of the paper."""

from functools import partial

import numpy as np
import pandas as pd

from sslib.datasets import brazil, published_table
from sslib.datasets.brazil import SPECIFICATIONS
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import inflation_rates
from sslib.replication._ledger import Ledger
from sslib.replication.brazil.arithmetic import check, implied, prefix, printed
from sslib.replication.brazil.work import Work

_MIXED = """The printed value is worse than three constant probabilities would give. That can happen
when items differ in how often they change, and ours do not; see the chapter's third exercise."""
_SELECTED = """With white noise only the probit is available, and it ignores that the shock at the
last change was selected. Our instrumented version of it is also very imprecise."""


def table_1(work: Work, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its frequencies and sizes of changes."""
    histories = work.histories.drop(columns="jump")
    ledger.add(
        1,
        "Value",
        histories.mean(),
        evidence="model",
        noise=histories.sem(),
        note="The paper's estimates were fitted to the frequencies, so those are an easy test.",
        cause="They use no sizes, and give all items the same band and shocks.",
    )


def table_2(work: Work, ledger: Ledger) -> None:
    """Check the summary of the baseline against Table 6."""
    check(ledger, 2, "Baseline")


def table_3(work: Work, ledger: Ledger) -> None:
    """Derive the pricing rule from Table 6."""
    places = {name: (name, "Estimate") for name in ("π₀", "π₁", "σ")}
    places |= {"Upward adjustment": ("up", ""), "Downward adjustment": ("down", "")}
    places |= {"Inaction range": ("range", "")}
    ours, slack = (each[list(places.values())].set_axis(places) for each in implied("Baseline"))
    copied, note = ours.index.str.startswith("π"), "Compared with the same estimate in Table 6."
    ledger.add(3, "Value", ours[copied], evidence="arithmetic", note=note, repeat=True)
    ledger.add(3, "Value", ours[~copied], evidence="arithmetic", rounding=slack)


def table_4(work: Work, ledger: Ledger) -> None:
    """Check the summary of the six variations against Tables 7 and 8."""
    for name in list(SPECIFICATIONS)[1:]:
        check(ledger, 4, name)


def table_5(work: Work, ledger: Ledger) -> None:
    """Describe actual, frictionless and reset inflation."""
    series = {"Actual": work.rates[["actual"]], "Frictionless": work.draws}
    series["Reset"] = work.rates[["reset"]]
    rows = {
        name + ", seasonally adjusted" * adjusted: _summarise(paths, adjusted)
        for adjusted in (False, True)
        for name, paths in series.items()
    }
    for column, values in pd.DataFrame(rows, published_table("brazil", 5).columns).T.items():
        tuned = values.index.str.startswith("Actual") & column.startswith("Mean")
        ledger.add(5, column, values[tuned], evidence="calibration")
        ledger.add(5, column, values[~tuned], evidence="none")


def table_6(work: Work, ledger: Ledger) -> None:
    """Check the baseline's arithmetic, and recover its estimates from cleaned synthetic quotes."""
    check(ledger, 6, "Baseline")
    cause = "Our cleaning dates some changes late."
    _record(ledger, "Baseline", work.best, work.model.fit(), cause)


def table_7(work: Work, ledger: Ledger) -> None:
    """Check and recover the two subperiods, the closed economy, and white-noise shocks."""
    _variations(work, ledger, 7)


def table_8(work: Work, ledger: Ledger) -> None:
    """Check and recover the samples with sales, and with the problem products."""
    _variations(work, ledger, 8)


def text(work: Work, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    zetas = [implied(n)[0]["ζ", "Estimate"] for n in SPECIFICATIONS if n != "No exchange rate"]
    ends = {"Lowest": min(zetas), "Highest": max(zetas)}
    add(pd.Series(ends).add_suffix(" ζ with the exchange rate"), evidence="arithmetic")
    ours, slack = implied("White noise")
    cause = "These equal Table 7's 0.82 and 1.19 times the baseline σ of 0.10, not its own 0.07."
    for side in ("up", "down"):
        add(
            {f"White noise: {side}ward adjustment (%)": 100 * ours[side, ""]},
            evidence="arithmetic",
            rounding=100 * slack[side, ""],
            cause=cause,
        )
    add({"Items (thousands)": work.panel.n_items / 1000}, evidence="calibration")


def _variations(work: Work, ledger: Ledger, table: int) -> None:
    """Simulate a flawless economy at each block's own estimates, and fit it."""
    for k, name in enumerate(SPECIFICATIONS):
        if SPECIFICATIONS[name] != table:
            continue
        check(ledger, table, name)
        short, white = name[0].isdigit(), name == "White noise"
        quotes_each = 25.5 if short else 45
        quotes = brazil.simulate(
            items=round(printed(name)["Observations", "Estimate"] / quotes_each * work.scale),
            months=48 if short else 132,
            params=brazil.parameters(name),
            white_noise=white,
            seed=1000 * work.seed + 100 + k,
        )
        controls = None if name == "No exchange rate" else "fx"
        model = SpellProbit(quotes, "gdp", "cpi", controls, white_noise=white)
        best = model.fit(likelihood="quasi" if white else "exact", shocks="instrumented")
        cause = _SELECTED if white else ""
        if not white and not best.converged:
            swing, why = inflation_rates(quotes)["actual"].std(), " ".join(best.problems)
            cause = f"""At these estimates our economy's inflation swings by {swing:.0%} a month,
            and the fit fails its checks. {why.split(";")[0]}."""
        _record(ledger, name, best, model.fit(), cause)


def _record(ledger: Ledger, name: str, fit: Result, probit: Result, cause: str) -> None:
    start, white = prefix(name), name == "White noise"
    add = partial(ledger.add, SPECIFICATIONS[name], "Estimate")
    found = fit.transform(partial(brazil.as_printed, white_noise=white))
    se = found.bse.add_prefix(start) if fit.converged and not white else np.nan
    ours = found.params.add_prefix(start)
    add(ours, evidence="recovery", se=se, cause=cause, converged=fit.converged)
    add(pd.Series({f"{start}Observations": fit.nobs}), evidence="calibration")
    scaled = printed(name)["Observations", "Estimate"] * probit.llf / probit.nobs
    llf = {f"{start}Log-likelihood": scaled}
    if white:
        add(llf, evidence="none", note="Depends on the aggregate series.")
    else:
        add(llf, evidence="model", cause=_MIXED)
        note = "Not identified apart from the shocks' dummies."
        add({f"{start}√duration": np.nan}, evidence="none", note=note)


def _summarise(paths: pd.DataFrame, adjusted: bool) -> list[float]:
    """Return the mean, standard deviation and autocorrelation, each averaged over the columns."""
    if adjusted:
        paths = paths - paths.groupby(paths.index.month).transform("mean") + paths.mean()
    return [paths.mean().mean(), paths.std().mean(), paths.corrwith(paths.shift()).mean()]
