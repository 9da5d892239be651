"""A function for each table of the paper."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd
from scipy import stats

from sslib.datasets import norway, published_table
from sslib.inference import Result
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.norway.trial import DRIFTS, real_model
from sslib.replication.norway.work import Work

PARAMETERS, MOMENTS = (list(norway.LABELS.values())[part] for part in (slice(6), slice(6, None)))
WEIGHTS = """The paper does not print the moments' correlations. Ours come from a twin that has
their values and standard errors, and other economies could have those too."""
_RANKING = "Keeps a first year of 11 changes, ranked from the bottom: a reading found by searching."
SHORT = "Ranks keep a short first year, a reading found by searching."
_VALLEY = f"""In the valley of the printed values, with weights from the twin. Others may be deeper.
{SHORT}"""
_UNDEFINED = """The paper prints 0 for both correlations. Ours is undefined only for falls, and for
rises it rests on the few changes that follow another."""
_READING = "This column was one reason for reading small distances as closed."
_FAILED = "This fit failed a convergence check."
_SMALL = "In a small sample, J can be lowest in a valley next to the truth's."
_RARE = "Prices in this group seldom change and almost never fall; several moments were left out."


def table_1(work: Work, ledger: Ledger) -> None:
    """Go from each column's parameters to its moments, and from the real moments back."""
    for column, result in work.trial.fits.items():
        _moments(work, ledger, 1, column, DRIFTS[column])
        _estimates(work, ledger, column, result)
    ledger.add(1, "(8)", norway.as_printed(norway.moments()["value"]), evidence="calibration")
    _recovery(ledger, 1, "(1)", work.rehearsal, "")


def table_1_errors(work: Work, ledger: Ledger) -> None:
    """Compute the standard errors at the printed estimates, with the twin's weights."""
    _errors(work, ledger, "1-errors")


def table_2(work: Work, ledger: Ledger) -> None:
    """Simulate each product group at its estimates, and recover them from a synthetic sample."""
    counted = work.economy.data.groupby("group")["product"].nunique()
    for group, result in work.group_fits.items():
        _moments(work, ledger, 2, group, items=int(counted[group]))
        _recovery(ledger, 2, group, result, _RARE if group == "Non-durables, non-food" else _SMALL)
        ledger.add(2, group, {"N": counted[group]}, evidence="calibration")
        ledger.add(2, group, {"J": np.nan}, evidence="none", note="Needs the groups' real moments.")


def table_3(work: Work, ledger: Ledger) -> None:
    """Simulate the main estimates with one friction switched off, or both."""
    for column, printed in published_table("norway", 3).items():
        _moments(work, ledger, 3, column)
        ledger.add(3, column, printed[PARAMETERS].dropna(), evidence="calibration")
    work.predictions.record(ledger, "3", {"": WEIGHTS}, SHORT, theirs=noise_in_j)


def table_3_errors(work: Work, ledger: Ledger) -> None:
    """Compute the standard errors that Table 3 prints under the parameters that it keeps."""
    _errors(work, ledger, "3-errors")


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


def noise_in_j(j: float) -> float:
    """Return the standard error that the paper's ten simulated panels give a J of this size."""
    return 2 * (j / 11) ** 0.5


def _errors(work: Work, ledger: Ledger, table: str) -> None:
    cause = f"{WEIGHTS} Numerical slopes are noisy too, above all where prices seldom move."
    work.predictions.record(ledger, table, {"": cause}, SHORT)


def _moments(
    work: Work, ledger: Ledger, table: int, column: str, drift: float = 0.0025, items: int = 1676
) -> None:
    """Simulate a published column, and record its mean moments."""
    params, count = norway.parameters(table, column), work.size(100, 10)
    draws = pd.DataFrame(mapping(params) for mapping in _panels(drift, items, work.seed, count))
    halves = published_table("norway", table, "rounding").loc[PARAMETERS, column]
    halves = halves.set_axis(params.index).where(params > 0)
    carried = carry_rounding(
        real_model(drift, items).moment_function(seed=work.seed), params, halves, step=0.02
    )
    ours, spread = norway.as_printed(draws.mean()), draws.std().rename(norway.LABELS)
    causes = {"Serial corr. (up)": _UNDEFINED} if column == "Non-durables, non-food" else {}
    for row in MOMENTS:
        note = _READING if column in ("(3)", "(5)") and row == "[−0.5%, 0.5%]" else ""
        note = _RANKING if row in ("Rank 12", "Rank 11", "Rank 2") else note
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


@lru_cache(1)  # successive columns mostly share their shocks
def _panels(drift: float, items: int, seed: int, count: int) -> list[Callable[..., pd.Series]]:
    model = real_model(drift, items)
    return [model.moment_function(panels=1, seed=1000 * seed + k) for k in range(count)]


def _estimates(work: Work, ledger: Ledger, column: str, result: Result) -> None:
    """Record a fit to the real moments, and its J."""
    found = work.predictions
    ours, noise, low, high = (
        x["1"].xs(column, level=1) for x in (found.ours, found.noise, *found.span)
    )
    # Simulation accounts for the share 1/(1 + κ) of an estimate's variance.
    theirs = published_table("norway", 1, "se").loc[PARAMETERS, column].dropna() / np.sqrt(11)
    theirs["J"] = noise_in_j(ours["J"])
    refit = partial(_refit, result, work.trial.covariance)
    carried = carry_rounding(refit, norway.moments().unstack().reset_index(drop=True), 0.00005)
    carried = carried.rename(norway.LABELS).reindex(theirs.index, fill_value=0.0)
    ledger.add(
        1,
        column,
        ours[theirs.index],
        evidence="data",
        se=_trusted_se(result).reindex(theirs.index),
        noise=np.hypot(noise[theirs.index], theirs),
        rounding=carried if result.converged else 0,
        span=(low, high),
        note=_VALLEY if result.converged else f"{_VALLEY} {_FAILED}",
        cause=WEIGHTS,
        converged=result.converged,
    )


def _refit(result: Result, covariance: pd.DataFrame, table: pd.Series) -> pd.Series:
    """Say how a fit would move, by one Gauss–Newton step, if Table A1 held other numbers."""
    values, se = table.to_numpy().reshape(2, -1)
    stretch = se / np.sqrt(np.diag(covariance))
    root = np.linalg.inv(np.linalg.cholesky(covariance * np.outer(stretch, stretch)))
    slopes, misses = result.tables["jacobian"], values - result.tables["moments"]["fitted"]
    step = pd.Series(np.linalg.lstsq(root @ slopes.to_numpy(), root @ misses)[0], slopes.columns)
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
