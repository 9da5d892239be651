"""A function for each table of the paper."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import norway, published_table
from sslib.inference import Result
from sslib.models.partial_adjustment import PartialAdjustment
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.norway.work import DRIFTS, Work, distance, real_model

PARAMETERS, MOMENTS = (list(norway.LABELS.values())[part] for part in (slice(6), slice(6, None)))
NO_J = "Needs the full weight matrix. Ours, under diagonal weights, is another statistic."
_RANKING = "Consistent with ranking a first year of 11 changes from the bottom."
_UNDEFINED = """The paper prints 0 for both correlations. Ours is undefined only for falls, and for
rises it rests on the few changes that follow another."""
_WEIGHTS = """The moments' covariances are not printed, so our weights differ from the paper's. That
is the likely cause. For column (1) we ruled out the search and rank 2 as causes."""
_READING = "This column was one reason for reading small distances as closed."
_FAILED = "This fit failed a convergence check."
_SMALL = "In a small sample, J can be lowest in a valley next to the truth's."
_RARE = "Prices in this group seldom change and almost never fall; several moments were left out."


def table_1(work: Work, ledger: Ledger) -> None:
    """Go from each column's parameters to its moments, and from the real moments back."""
    for column, result in work.fits.items():
        _moments(work, ledger, 1, column, real_model(DRIFTS[column]))
        _estimates(ledger, column, result)
        ledger.add(1, column, {"J": result.statistics["j"]}, evidence="none", note=NO_J)
    ledger.add(1, "(8)", norway.as_printed(norway.moments()["value"]), evidence="calibration")
    _recovery(ledger, 1, "(1)", work.rehearsal, "")


def table_2(work: Work, ledger: Ledger) -> None:
    """Simulate each product group at its estimates, and recover them from a synthetic sample."""
    counted = work.economy.data.groupby("group")["product"].nunique()
    for group, result in work.group_fits.items():
        _moments(work, ledger, 2, group, real_model(items=int(counted[group])))
        _recovery(ledger, 2, group, result, _RARE if group == "Non-durables, non-food" else _SMALL)
        ledger.add(2, group, {"N": counted[group]}, evidence="calibration")
        ledger.add(2, group, {"J": np.nan}, evidence="none", note="Needs the groups' real moments.")


def table_3(work: Work, ledger: Ledger) -> None:
    """Simulate the main estimates with one friction switched off, or both."""
    for column, printed in published_table("norway", 3).items():
        moments = _moments(work, ledger, 3, column, real_model())
        ledger.add(3, column, printed[PARAMETERS].dropna(), evidence="calibration")
        ledger.add(3, column, {"J": distance(moments)}, evidence="none", note=NO_J)


def table_a1(work: Work, ledger: Ledger) -> None:
    """Check that each z and confidence limit follows from the moment and its standard error."""
    derived: dict[str, Callable[[pd.Series], float]] = {
        "z": lambda x: x["value"] / x["se"],
        "Lower 95%": lambda x: x["value"] - stats.norm.ppf(0.975) * x["se"],
        "Upper 95%": lambda x: x["value"] + stats.norm.ppf(0.975) * x["se"],
    }
    real = norway.moments().rename(norway.LABELS)
    ledger.add("A1", "Moment", real["value"], evidence="calibration", se=real["se"])
    for column, rule in derived.items():
        carried = real.apply(partial(carry_rounding, rule, rounding=0.00005), axis=1)
        ledger.add("A1", column, rule(real), evidence="arithmetic", rounding=carried)


def _moments(
    work: Work, ledger: Ledger, table: int, column: str, model: PartialAdjustment
) -> pd.Series:
    """Simulate a published column, and record and return its mean moments."""
    params, count = norway.parameters(table, column), work.size(100, 10)
    draws = pd.DataFrame(
        model.moment_function(panels=1, seed=1000 * work.seed + k)(params) for k in range(count)
    )
    halves = published_table("norway", table, "rounding").loc[PARAMETERS, column]
    halves = halves.set_axis(params.index).where(params > 0)
    carried = carry_rounding(model.moment_function(seed=work.seed), params, halves, step=0.02)
    ours, spread = norway.as_printed(draws.mean()), draws.std().rename(norway.LABELS)
    causes = dict.fromkeys(["Rank 12", "Rank 11", "Rank 2"], _RANKING)
    if column == "Non-durables, non-food":
        causes["Serial corr. (up)"] = _UNDEFINED
    for row in MOMENTS:
        note = _READING if column in ("(3)", "(5)") and row == "[−0.5%, 0.5%]" else ""
        if row.startswith("Serial") and ours[row] == 0:
            note = "Undefined, and recorded as zero."
        ledger.add(
            table,
            column,
            ours[[row]],
            evidence="model",
            se=spread / np.sqrt(count),
            noise=spread * np.sqrt(1 / count + 1 / 10),  # our panels, and the paper's ten
            rounding=carried.rename(norway.LABELS),
            note=note,
            cause=causes,
        )
    return draws.mean()


def _estimates(ledger: Ledger, column: str, result: Result) -> None:
    """Record a fit to the real moments."""
    their_se = published_table("norway", 1, "se").loc[PARAMETERS, column].dropna()
    our_se = _trusted_se(result)[their_se.index]
    # Simulation accounts for the share 1/(1 + κ) of an estimate's variance.
    variance = (
        our_se.fillna(0) ** 2 / (1 + float(result.settings["panels"] or 0)) + their_se**2 / 11
    )
    inputs = norway.moments().unstack()
    carried = carry_rounding(partial(_refit, result), inputs.reset_index(drop=True), 0.00005)
    ledger.add(
        1,
        column,
        norway.as_printed(result.params)[their_se.index],
        evidence="data",
        se=our_se,
        noise=np.sqrt(variance),
        rounding=carried.rename(norway.LABELS) if result.converged else 0,
        note="" if result.converged else _FAILED,
        cause=_WEIGHTS,
        converged=result.converged,
    )


def _refit(result: Result, table: pd.Series) -> pd.Series:
    """Say how a fit would move, by one Gauss–Newton step, if Table A1 held other numbers."""
    values, se = table.to_numpy().reshape(2, -1)
    slopes, misses = result.tables["jacobian"], values - result.tables["moments"]["fitted"]
    step = pd.Series(np.linalg.lstsq(slopes / se[:, None], misses / se)[0], slopes.columns)
    for name, rule in result.constraints.items():
        step[name] = step.get(rule.removeprefix("= "), 0.0)
    return step


def _recovery(ledger: Ledger, table: int, column: str, result: Result, cause: str) -> None:
    ledger.add(
        table,
        column,
        norway.as_printed(result.params),
        evidence="recovery",
        se=_trusted_se(result),
        note="" if result.converged else _FAILED,
        cause=cause,
        converged=result.converged,
    )


def _trusted_se(result: Result) -> pd.Series:
    """Give a failed fit no allowance, since a huge standard error would cover anything."""
    return result.bse.rename(norway.LABELS) * (1 if result.converged else np.nan)
