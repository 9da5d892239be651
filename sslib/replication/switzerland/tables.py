"""A function for each table of the paper."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import published_table
from sslib.datasets._swiss_sectors import TYPES
from sslib.models._groups import GroupFits
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.switzerland.method import by_type
from sslib.replication.switzerland.work import Work

printed = partial(published_table, "switzerland")
# Each slope of Table 3: our name, the factor that gives the paper's sign, and the expected sign.
_SLOPES = {
    "β₁": ("desired.trend", 1, 1),
    "β₂": ("desired.shock", 1, 1),
    "δ⁺": ("rise.inflation", 1, -1),
    "δ⁻": ("fall.inflation", -1, -1),
}


def table_1(work: Work, ledger: Ledger) -> None:
    """Count the synthetic sample, and check the printed totals."""
    for name, column in _counts(work).items():
        ledger.add(1, name, column, evidence="calibration")
    _check_totals(ledger, 1, list(printed(1)), _summed)


def table_2(work: Work, ledger: Ledger) -> None:
    """Ask whether the paper's estimates produce its frequencies and sizes of changes."""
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
    yearly = by_type(400 * work.economy.rates.mean().to_frame(), work.economy.sectors)[0]
    ledger.add(2, "Inflation", yearly[TYPES], evidence="calibration")
    _check_totals(ledger, 2, list(printed(2)), _weighted)
    difference = printed(2).loc[TYPES, "Mean rise"] - printed(2).loc[TYPES, "Mean fall"]
    ledger.add(2, "Rise less fall", difference, evidence="arithmetic", rounding=0.1)


def table_3(work: Work, ledger: Ledger) -> None:
    """Fit the 70 sectors of an economy that obeys the model at these estimates."""
    lagged = "The lagged price depends on earlier shocks, which biases the estimator."
    noisy = "The bands are calibrated to gaps measured from a first price, which holds a shock."
    blurred = "The trend is measured with error, which pulls its coefficient towards zero."
    causes = {"β₁": lagged, "β₂": lagged, "θ⁺ − μ": noisy, "θ⁻ − μ": noisy}
    causes |= {"δ⁺": blurred, "δ⁻": blurred}
    causes["σ"] = (
        "Some of the one-quarter blips that we planted survive the cleaning, and add noise."
    )
    total = """Our true total is the mean of the four types', which for β₂ and δ is not the printed
    one."""
    ours, se = estimates(work.fits, work.economy.sectors)
    sizes = _counts(work)[["Sectors", "Observations"]]
    for kind, column in ours.items():
        note = total if kind == "Total" else ""
        found = column[se.index]
        ledger.add(3, kind, found, evidence="recovery", se=se[kind], cause=causes, note=note)
        ledger.add(3, kind, column.drop(se.index), evidence="none")
        if kind != "Total":
            ledger.add(3, kind, sizes.loc[kind], evidence="calibration")
    _check_totals(ledger, 3, list(printed(3).index.drop([*_SLOPES, *sizes])), _weighted)
    _check_totals(ledger, 3, list(sizes), _summed)


def table_4(work: Work, ledger: Ledger) -> None:
    """Regress the sectors' shares of rises on those predicted with a covariate set to zero."""
    predicted = work.fits.statistics
    for name in printed(4):
        line = stats.linregress(predicted[name], work.facts["Share of rises"][predicted.index])
        fitted = {"Constant": line.intercept, "Slope": line.slope, "R²": line.rvalue**2}
        ledger.add(4, name, fitted, evidence="none")


def table_5(work: Work, ledger: Ledger) -> None:
    """Predict the share of rises at zero inflation."""
    longer = """We remove all inflation since a product's first quote, as we read sections 3.1 and
    4.3. The paper's calculation seems to differ."""
    small = "Our slopes on trend inflation are too small, which explains only part of the distance."
    predicted, sectors = work.fits.statistics, work.economy.sectors
    drops = predicted[printed(5).columns[2:]].rsub(predicted["Model"], axis=0)
    means = by_type(drops, sectors)
    # The noise comes from drawing the sectors.
    spread = (drops - means.loc[sectors["type"][drops.index]].to_numpy()) ** 2
    noise = np.sqrt(by_type(spread, sectors).div(printed(1)["Sectors"], axis=0))
    for name, drop in means.items():
        ledger.add(
            5,
            name,
            printed(5)["Model"] - drop,
            evidence="model",
            noise=noise[name],
            note="The printed Model share, less our drop.",
            cause=small if name == "In bands" else longer,
        )
    ledger.add(5, "Model", by_type(predicted, sectors)["Model"][TYPES], evidence="none")
    shares = printed(2).loc[TYPES, "Share of rises"]
    ledger.add(5, "Data", shares, evidence="arithmetic", note="Repeats Table 2.")
    _check_totals(ledger, 5, list(printed(5)), _weighted)


def text(work: Work, ledger: Ledger) -> None:
    """Compute the lines of Figure 1, the counts of sectors and the robustness checks."""
    add, economy = partial(ledger.add, "text", "Value"), work.economy
    for name, points in work.scatters.items():
        line = stats.linregress(points["x"], points["y"])
        fitted = {"intercept": line.intercept, "R²": line.rvalue**2}
        add(pd.Series(fitted).add_prefix(f"Figure {name}: "), evidence="none")
    add({"Figure 1b: intercept, one year left out": np.nan}, evidence="none")
    inflates, rises = economy.rates.mean() > 0, work.facts["Share of rises"] > 50
    inputs = {
        "Sectors with inflation and more rises": sum(inflates & rises),
        "Sectors with deflation and more falls": sum(~inflates & ~rises),
        "Sectors with deflation and more rises": sum(~inflates & rises),
        "Aggregate inflation (%)": 400 * economy.macro["inflation"].mean(),
    }
    add(inputs, evidence="calibration")
    drop = printed(5).loc["Total", "Model"] - printed(5).loc["Total", "Zero inflation"]
    add({"Drop at zero inflation": drop}, evidence="arithmetic", rounding=0.1)

    for name, fits in work.robust.items():
        shares = by_type(fits.statistics[["Model", "Zero inflation"]], economy.sectors)
        found = {
            "zero inflation": shares.loc["Total", "Zero inflation"],
            "durables": shares.loc["Durable", "Zero inflation"],
            "services": shares.loc["Services", "Zero inflation"],
            "data": shares.loc["Total", "Model"],
            "trend significant (%)": 100 * fits.summary().loc["desired.trend", "positive"],
        }
        ours = pd.Series(found).add_prefix(f"{name}: ")
        add(ours[ours.index.isin(printed("text").index)], evidence="none")


def estimates(fits: GroupFits, sectors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Average the sectors' fits as Table 3 does. Return its entries and their standard errors."""
    ours, errors = {}, {}
    for row, (name, flip, sign) in _SLOPES.items():
        value = flip * fits.params[name]
        ours[row], errors[row] = value.where(sign * value > 0), fits.bse[name]
        ours[f"{row}, share significant"] = 1.0 * (sign * value > 1.645 * errors[row])
    ours["σ"], errors["σ"] = 100 * fits.params["sigma_e"], 100 * fits.bse["sigma_e"]
    for row, edge, flip in [("θ⁺ − μ", "rise_band", 1), ("θ⁻ − μ", "fall_band", -1)]:
        ours[row] = 100 * flip * fits.statistics[edge]
        errors[row] = abs(ours[row]) * errors["σ"] / ours["σ"]  # mostly the scale's error
    values, se = pd.DataFrame(ours), pd.DataFrame(errors)
    w = values[se.columns].notna().mul(sectors["weight"][se.index], axis=0)
    kinds = sectors["type"][se.index]
    parts = {"Total": kinds.notna()} | {kind: kinds == kind for kind in TYPES}
    pooled = {k: np.sqrt(((se * w)[own] ** 2).sum()) / w[own].sum() for k, own in parts.items()}
    return by_type(values, sectors).T, pd.DataFrame(pooled)


def _counts(work: Work) -> pd.DataFrame:
    counts = work.panel.data.groupby("type", observed=True).agg(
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
