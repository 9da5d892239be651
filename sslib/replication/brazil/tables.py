"""A function for each table of the paper."""

from functools import partial

import numpy as np
import pandas as pd

from sslib.datasets import brazil
from sslib.datasets.brazil import SPECIFICATIONS
from sslib.inference import Result
from sslib.models.spell_probit import SpellProbit
from sslib.panel import inflation_rates
from sslib.replication._ledger import Ledger
from sslib.replication.brazil.arithmetic import check, implied, prefix, printed
from sslib.replication.brazil.trial import ACTUAL, described, summarised
from sslib.replication.brazil.work import FILE, Work

_NORMAL = """Depends on how the paper told the aggregate shocks from the series, which it does not
say. We project, and the twin's true ζ is the same in every period and specification."""
_MIXED = """Old prices are less likely to change, which the probit cannot follow. The twin's sectors
explain about 40% of the distance from an economy of identical items."""
_CUTS = """The twin is tuned to the shares of rises and falls over all ages. Its cut points are more
nearly equal than the paper's, and depend on how its sectors differ."""
_FLAWS = "Our sales and problem products are inventions, and the latter change every month."
_PASSING = "The twin's own shocks last, so this specification is far from true in it."
_CAUSES = {"Log-lik": _MIXED, "√duration": _NORMAL, "White noise": _PASSING, "All items: π": _FLAWS}
_CAUSES |= {"π": _CUTS, "": _NORMAL}
_INFLATION = {
    "Reset": """Larger sector shocks would make the twin's reset inflation as erratic, but would
    take the persistence out of its actual inflation.""",
    "": """The twin's prices follow desired prices almost at once, and its aggregates have no
    seasons. So its frictionless inflation is much like its actual inflation.""",
}
_SELECTED = """With white noise only the probit is available, and it ignores that the shock at the
last change was selected. Our instrumented version of it is also very imprecise."""


def table_1(work: Work, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its facts, and show the twin's, which is tuned."""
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
    ledger.add(1, "Value", described(work.twin()), evidence="calibration")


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
    work.predictions.record(ledger, "5", _INFLATION)
    twin, note = work.trial.inflation(), "A target of the twin, or nearly fixed by one."
    for column, values in twin.items():
        fixed = values if column == "Mean (%)" else values[ACTUAL]
        ledger.add(5, column, fixed, evidence="calibration", note=note)
    if work.real is None:
        ledger.skip([5], file=FILE, places=[(row, column) for row in ACTUAL for column in twin])
        return
    cause = "Ours is the whole index. The paper's has only the 40% of it that its sample keeps."
    for adjusted, row in enumerate(ACTUAL):
        ours = summarised(100 * work.real[["cpi"]].diff(), adjusted=bool(adjusted))
        for column, value in ours.items():
            ledger.add(5, column, {row: value}, evidence="data", cause=cause)


def table_6(work: Work, ledger: Ledger) -> None:
    """Predict the baseline, check its arithmetic, and recover it where the model is true."""
    check(ledger, 6, "Baseline")
    cause = "Our cleaning dates some changes late."
    _record(ledger, "Baseline", work.best, cause)
    work.predictions.record(ledger, "6", _CAUSES)


def table_7(work: Work, ledger: Ledger) -> None:
    """Do the same for two subperiods, a closed economy, and white-noise shocks."""
    _variations(work, ledger, 7)


def table_8(work: Work, ledger: Ledger) -> None:
    """Do the same for the samples with sales, and with the problem products."""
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
    """For recovery, simulate a flawless economy at each block's own estimates."""
    work.predictions.record(ledger, str(table), _CAUSES)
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
        _record(ledger, name, best, cause)


def _record(ledger: Ledger, name: str, fit: Result, cause: str) -> None:
    start, white = prefix(name), name == "White noise"
    add = partial(ledger.add, SPECIFICATIONS[name], "Estimate")
    found = fit.transform(brazil.as_printed)
    se = found.bse.add_prefix(start) if fit.converged and not white else np.nan
    ours = found.params.add_prefix(start)
    add(ours, evidence="recovery", se=se, cause=cause, converged=fit.converged)
    add(pd.Series({f"{start}Observations": fit.nobs}), evidence="calibration")
