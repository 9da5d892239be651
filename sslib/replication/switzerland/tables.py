"""A function for each table of the paper."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from sslib.datasets._swiss_sectors import TYPES
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.switzerland.method import TARGETS, by_type, sector_facts
from sslib.replication.switzerland.trial import SLOPES, estimates, printed
from sslib.replication.switzerland.work import FILE, Work

_READING = "Desired prices are altered since the last change only, a reading found by searching."
_ALIKE = "The twin's sectors are more alike than real ones, and follow their indices more closely."
_SCALE = """The estimated scale grows with the persistence of own shocks, which the targets leave
open, and which the twin gives all types alike."""
_SLOPE = """The twin's band ignores inflation and its desired price follows costs one for one, so
any departure is the estimator's bias. Real firms may respond in earnest."""
_DROP = """In the twin the band ignores inflation, and all types have equally lasting shocks. Its
effects differ less between types than the paper's, and run less through the band."""
_ESTIMATES = {"significant": _ALIKE, "β": _SLOPE, "δ": _SLOPE, "": _SCALE}


def table_1(work: Work, ledger: Ledger) -> None:
    """Count the twin's sample, and check the printed totals."""
    for name, column in _counts(work).items():
        ledger.add(1, name, column, evidence="calibration")
    _check_totals(ledger, 1, list(printed(1)), _summed)


def table_2(work: Work, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its facts, and show the twin's, which is tuned."""
    wide = """A change must cross the band's edge, and Table 3's edges average 23 and 28 points. The
    paper's note 5 discusses this."""
    spread = "Depends on how bands, shocks and trends differ within a type, which is not printed."
    few = "Our changes are too large, so fewer extra rises are needed to keep up with inflation."
    causes = dict.fromkeys(["Mean rise", "Mean fall", "Rise less fall"], wide)
    causes["Share of rises"] = few
    repeats = work.repeats.groupby(level=0, sort=False)
    for name, column in repeats.mean().items():
        noise, cause = repeats.sem()[name], causes.get(name, spread)
        ledger.add(2, name, column, evidence="model", noise=noise, cause=cause)
    twin = by_type(sector_facts(work.twin), work.economy.sectors)
    twin["Inflation"] = by_type(400 * work.economy.rates.mean().to_frame(), work.economy.sectors)[0]
    for name, column in twin.items():
        note = (
            "" if name in [*TARGETS, "Inflation"] else "No target, but the targets nearly fix it."
        )
        ledger.add(2, name, column, evidence="calibration", note=note)
    if work.real:
        sectors, spending = work.real.sectors, work.real.sectors.groupby("type")["spending"]
        weight = sectors["spending"] * sectors["weight"] / spending.transform("mean")
        yearly = by_type(400 * work.real.rates.mean().to_frame(), sectors.assign(weight=weight))[0]
        cause = "The file has today's classes, and only the spending weights of 2023."
        ledger.add(2, "Inflation", yearly, evidence="data", cause=cause)
    else:
        ledger.skip([2], file=FILE, places=[(kind, "Inflation") for kind in printed(2).index])
    _check_totals(ledger, 2, list(printed(2)), _weighted)
    difference = printed(2).loc[TYPES, "Mean rise"] - printed(2).loc[TYPES, "Mean fall"]
    ledger.add(2, "Rise less fall", difference, evidence="arithmetic", rounding=0.1)


def table_3(work: Work, ledger: Ledger) -> None:
    """Predict the estimates from the twin, and recover them where the model is true."""
    work.predictions.record(ledger, "3", _ESTIMATES)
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
    ours, se = estimates(work.model_fits, work.model_economy.sectors)
    sizes = _counts(work)[["Sectors", "Observations"]]
    for kind, column in ours.items():
        note = total if kind == "Total" else ""
        found = column[se.index]
        ledger.add(3, kind, found, evidence="recovery", se=se[kind], cause=causes, note=note)
        if kind != "Total":
            ledger.add(3, kind, sizes.loc[kind], evidence="calibration")
    _check_totals(ledger, 3, list(printed(3).index.drop([*SLOPES, *sizes])), _weighted)
    _check_totals(ledger, 3, list(sizes), _summed)


def table_4(work: Work, ledger: Ledger) -> None:
    """Regress the sectors' shares of rises on those predicted with a covariate set to zero."""
    work.predictions.record(ledger, "4", {"": _ALIKE}, _READING)
    fitted = work.trial.explained()["Model"]
    ledger.add(4, "Model", fitted, evidence="calibration", note="Fits by construction.")


def table_5(work: Work, ledger: Ledger) -> None:
    """Predict the share of rises at zero inflation."""
    work.predictions.record(
        ledger, "5", {"": _DROP}, f"The printed Model share, less our drop. {_READING}"
    )
    fitted = by_type(work.trial.fits.statistics, work.economy.sectors)["Model"]
    ledger.add(5, "Model", fitted[TYPES], evidence="calibration")
    shares = printed(2).loc[TYPES, "Share of rises"]
    ledger.add(5, "Data", shares, evidence="arithmetic", note="Repeats Table 2.")
    _check_totals(ledger, 5, list(printed(5)), _weighted)


def text(work: Work, ledger: Ledger) -> None:
    """Compute the lines of Figure 1, the counts of sectors and the robustness checks."""
    add = partial(ledger.add, "text", "Value")
    work.predictions.record(ledger, "text", {"Drop": _DROP, "": _ALIKE}, {"Drop": _READING})
    drop = printed(5).loc["Total", "Model"] - printed(5).loc["Total", "Zero inflation"]
    add({"Drop at zero inflation": drop}, evidence="arithmetic", rounding=0.1)
    rows = "Aggregate inflation (%)", "Sectors with inflation and more rises"
    if work.real:
        add({rows[0]: 400 * work.real.macro["inflation"].mean()}, evidence="data")
        note = "We count the sectors with inflation. In the paper they all have more rises."
        add({rows[1]: sum(work.real.rates.mean() > 0)}, evidence="data", note=note)
    else:
        ledger.skip(["text"], file=FILE, places=[(row, "Value") for row in rows])

    # A variation's noise is taken to be that of the main specification.
    noise = work.predictions.noise["5"].xs("Zero inflation", level=1)
    kinds = {"zero inflation": "Total", "durables": "Durable", "services": "Services"}
    for name, fits in work.robust.items():
        shares, level = by_type(fits.statistics, work.economy.sectors), printed(5)["Model"]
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
    share = 100 * work.robust["With aggregates"].summary().loc["desired.trend", "positive"]
    row, spread = "With aggregates: trend significant (%)", np.sqrt(share * (100 - share) / 70)
    add({row: share}, evidence="prediction", noise=spread, cause=_ALIKE)


def _counts(work: Work) -> pd.DataFrame:
    counts = work.twin.data.groupby("type", observed=True).agg(
        Sectors=("sector", "nunique"),
        Groups=("group", "nunique"),
        Products=("product", "nunique"),
        Observations=("product", "size"),
    )
    return counts.set_axis(TYPES).assign(
        Weight=work.economy.sectors.groupby("type")["weight"].sum()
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
