"""A function for each table of Nilsen and Vange (2016)."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sslib._utils.checks import Array
from sslib.datasets import norway, published_table
from sslib.inference import Result
from sslib.replication._fits import GLOBAL, LOCAL, is_identified, trusted_se
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication.norway.fits import DRIFTS, RESTRICTIONS, CachedFits, real_model

PARAMETERS, MOMENTS = (list(norway.LABELS.values())[part] for part in (slice(6), slice(6, None)))
WEIGHTS = """The paper does not print the moments' correlations. Ours come from a twin that has
their values and standard errors, and other economies could have those too."""
SHORT = "Rests on ranks that keep a short first year, a reading chosen by Table 3's rank 2."
_SEARCHES = {
    LOCAL: f"A local search that starts at the printed estimates, with the twin's weights. {SHORT}",
    GLOBAL: f"A global search, with the same weights. {SHORT}",
}
_ELSEWHERE = "With our weights, J is lowest at another local minimum than the printed one."
_ERRORS = f"{WEIGHTS} Numerical derivatives are noisy too, above all where prices seldom move."
_UNDEFINED = """The paper prints 0 for both correlations. Ours is undefined only for falls, and for
rises it rests on the few changes that follow another."""
# The printed moments that are inputs, or by which we chose a reading of the paper.
_CHOSE = {
    ("No frictions", "Rank 2"): "Chose the reading that ranks keep a short first year.",
    ("No frictions", "sd"): "Without frictions this is the input σ.",
}
for _column in ("(3)", "(5)"):  # three ways to print one frequency
    for _row in ("[−0.5%, 0.5%]", "(0.5%, 2.5%]", "Changes in January"):
        _CHOSE[_column, _row] = "Chose the reading that small distances are closed."
    _CHOSE[_column, "sd"] = _CHOSE["No frictions", "sd"]
_CLOSED = "Rests on closing small distances, a reading chosen by column (3)."
_FAILED = "This fit failed a convergence check."
_SMALL = "In a small sample, J can be lowest at a local minimum next to the truth's."
_RARE = "Prices in this group seldom change and almost never fall; several moments were left out."


def table_1(cached: CachedFits, ledger: Ledger) -> None:
    """Go from each column's parameters to its moments, and from the real moments back."""
    for column, result in cached.estimates.fits.items():
        _moments(cached, ledger, 1, column, DRIFTS[column])
        _estimates(cached, ledger, column, result, LOCAL)
        _estimates(cached, ledger, column, cached.global_fits[column], GLOBAL)
    ledger.add(1, "(8)", norway.as_printed(norway.moments()["value"]), evidence="calibration")
    _recovery(ledger, 1, "(1)", cached.recovery_fit, "")


def table_1_errors(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the standard errors at the printed estimates, with the twin's weights."""
    _predict(cached, ledger, "1-errors", _ERRORS)


def table_2(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate each product group at its estimates, and recover them from a synthetic sample."""
    counted = cached.economy.data.groupby("group")["product"].nunique()
    for group, result in cached.group_fits.items():
        _moments(cached, ledger, 2, group, items=int(counted[group]))
        _recovery(ledger, 2, group, result, _RARE if group == "Non-durables, non-food" else _SMALL)
        ledger.add(2, group, {"N": counted[group]}, evidence="calibration")
        ledger.add(2, group, {"J": np.nan}, evidence="none", note="Needs the groups' real moments.")


def table_3(cached: CachedFits, ledger: Ledger) -> None:
    """Simulate the main estimates with one friction switched off, or both."""
    for column, printed in published_table("norway", 3).items():
        _moments(cached, ledger, 3, column)
        ledger.add(3, column, printed[PARAMETERS].dropna(), evidence="calibration")
    _predict(cached, ledger, "3", WEIGHTS, noise_in_j)


def table_3_errors(cached: CachedFits, ledger: Ledger) -> None:
    """Compute the standard errors that Table 3 prints under the parameters that it keeps."""
    _predict(cached, ledger, "3-errors", _ERRORS)


def table_a1(cached: CachedFits, ledger: Ledger) -> None:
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


def _predict(
    cached: CachedFits, ledger: Ledger, table: str, cause: str, *theirs: Callable[[float], float]
) -> None:
    """Record numbers that need no search, and test the twin's weights."""
    options = {"note": SHORT, "label": "twin"}
    cached.predictions(LOCAL).record(ledger, table, {"": cause}, lambda *_: options, *theirs)


def _moments(
    cached: CachedFits,
    ledger: Ledger,
    table: int,
    column: str,
    drift: float = 0.0025,
    items: int = 1676,
) -> None:
    """Simulate a published column, and record its mean moments."""
    params, count = norway.parameters(table, column), cached.size(100, 10)
    draws = pd.DataFrame(mapping(params) for mapping in _panels(drift, items, cached.seed, count))
    halves = published_table("norway", table, "rounding").loc[PARAMETERS, column]
    halves = halves.set_axis(params.index).where(params > 0)
    carried = carry_rounding(
        real_model(drift, items).moment_function(seed=cached.seed), params, halves, step=0.02
    )
    ours, spread = norway.as_printed(draws.mean()), draws.std().rename(norway.LABELS)
    causes = {"Serial corr. (up)": _UNDEFINED} if column == "Non-durables, non-food" else {}
    for row in MOMENTS:
        note = SHORT * (row in ("Rank 12", "Rank 11", "Rank 2")) + _CLOSED * ("%" in row)
        if row.startswith("Serial") and ours[row] == 0:
            note = "Undefined, and recorded as zero."
        ledger.add(
            table,
            column,
            ours[[row]],
            evidence="calibration" if (column, row) in _CHOSE else "model",
            se=spread / np.sqrt(count),
            noise=spread * np.sqrt(1 / count + 1 / 10),  # our panels, and the paper's ten
            rounding=carried.rename(norway.LABELS),
            note=_CHOSE.get((column, row), note),
            cause=causes,
        )


@lru_cache(1)  # successive columns mostly share their shocks
def _panels(drift: float, items: int, seed: int, count: int) -> list[Callable[..., pd.Series]]:
    model = real_model(drift, items)
    return [model.moment_function(panels=1, seed=1000 * seed + k) for k in range(count)]


def _estimates(cached: CachedFits, ledger: Ledger, column: str, result: Result, label: str) -> None:
    """Record a fit to the real moments, and its J."""
    found = cached.predictions(label)
    ours, noise = (x["1"].xs(column, level=1) for x in (found.ours, found.noise))
    # Simulation accounts for the share 1/(1 + κ) of an estimate's variance.
    theirs = published_table("norway", 1, "se").loc[PARAMETERS, column].dropna() / np.sqrt(11)
    theirs["J"] = noise_in_j(ours["J"])
    refit = partial(_refit, result, cached.estimates.covariance.to_numpy())
    carried = carry_rounding(refit, norway.moments().unstack().reset_index(drop=True), 0.00005)
    carried = carried.rename(norway.LABELS).reindex(theirs.index, fill_value=0.0)
    tied = [norway.LABELS[name] for name in RESTRICTIONS.get(column, {}).get("tied", ())]
    for row in theirs.index:
        ledger.add(
            1,
            column,
            ours[[row]],
            evidence="data",
            se=trusted_se(result).rename(norway.LABELS).get(row, np.nan),
            noise=np.hypot(noise[row], theirs[row]),
            rounding=carried if result.converged else 0,
            span=found.span(("1", row, column)),
            note=f"{_SEARCHES[label]} {_FAILED * (not result.converged)}",
            cause=WEIGHTS if label == LOCAL else f"{_ELSEWHERE} {WEIGHTS}",
            converged=result.converged,
            repeat=row in tied,
            label=label,
            identified=is_identified(result).rename(norway.LABELS).get(row, True),
        )


def _refit(result: Result, covariance: Array, table: pd.Series) -> pd.Series:
    """Say how a fit would move, by one Gauss–Newton step, if Table A1 held other numbers."""
    values, se = table.to_numpy().reshape(2, -1)
    stretch = se / np.sqrt(np.diag(covariance))
    root = np.linalg.inv(np.linalg.cholesky(covariance * np.outer(stretch, stretch)))
    jacobian, fitted = result.tables["jacobian"], result.tables["moments"]["fitted"].to_numpy()
    solution = np.linalg.lstsq(root @ jacobian.to_numpy(), root @ (values - fitted))[0]
    step = dict(zip(jacobian.columns, solution, strict=True))
    for name, rule in result.constraints.items():
        step[name] = step.get(rule.removeprefix("= "), 0.0)
    return pd.Series(step)


def _recovery(ledger: Ledger, table: int, column: str, result: Result, cause: str) -> None:
    ledger.add(
        table,
        column,
        norway.as_printed(result.params),
        evidence="recovery",
        se=trusted_se(result).rename(norway.LABELS),
        note="" if result.converged else _FAILED,
        cause=cause,
        converged=result.converged,
        identified=is_identified(result).rename(norway.LABELS),
    )


# Each figure, from the estimates of Table 1's first column and the moments of Table A1.
_ARITHMETIC: dict[str, Callable[[pd.Series], float]] = {
    "Frequency of changes": lambda x: 1 - x["share_unchanged"],
    "Frequency outside January": lambda x: (
        (12 * (1 - x["share_unchanged"]) - x["frequency_january"]) / 11
    ),
    "Rank 1 less rank 2": lambda x: x["rank_1"] - x["rank_2"],
    "Rank 11 less rank 12": lambda x: x["rank_11"] - x["rank_12"],
    "Annual drift": lambda x: 12 * DRIFTS["(1)"],
    "Typical threshold": lambda x: (x["rise"] + x["fall"]) / 2,
    "Share of a rise made at once": lambda x: 1 - x["inertia_up"],
    "Smallest first rise": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Smallest first rise (note 17)": lambda x: x["rise"] * (1 - x["inertia_up"]),
    "Smallest first fall (note 17)": lambda x: x["fall"] * (1 - x["inertia_down"]),
    "Gap left after three months": lambda x: (x["inertia_up"] ** 3 + x["inertia_down"] ** 3) / 2,
    "θ up (section 4)": lambda x: x["inertia_up"],
    "θ down (section 4)": lambda x: x["inertia_down"],
    "Low α (section 4.1)": lambda x: DRIFTS["(6)"],
    "High α (section 4.1)": lambda x: DRIFTS["(7)"],
}
_CAUSES = {
    "Rank 11 less rank 12": "The text gives one round figure for both ends; Table A1 does not.",
    "Gap left after three months": "A tenth lies between what is left after two and three steps.",
}


def text(cached: CachedFits, ledger: Ledger) -> None:
    """Check the prose against the tables."""
    add = partial(ledger.add, "text", "Value")
    known = pd.concat([norway.parameters(), norway.moments()["value"]])
    for row, rule in _ARITHMETIC.items():
        cause = _CAUSES.get(row, "The text's figure is not quite Table 1's.")
        carried = carry_rounding(rule, known, 0.00005)
        add({row: rule(known)}, evidence="arithmetic", rounding=carried, cause=cause)
    add({"January scale, in thirds": 3 * known["january"]}, evidence="arithmetic")
    j = published_table("norway", 1).loc["J"]
    add({"Rise in J under symmetry": j["(2)"] - j["(1)"]}, evidence="arithmetic", rounding=0.1)

    sigma = optimize.brentq(
        lambda s: np.diff(stats.norm.cdf([-0.005, 0.005], 0.0025, s))[0] - 0.8, 0.001, 0.01
    )
    add({"Frictionless σ for 80% inaction": sigma}, evidence="arithmetic")
    _predict(cached, ledger, "text", WEIGHTS, noise_in_j)

    per_plant = cached.panel.data.groupby("plant")["product"].nunique()
    sample = {
        "Quotes": len(cached.panel),
        "Products": cached.panel.n_items,
        "Mean products per plant": per_plant.mean(),
        "Most products per plant": per_plant.max(),
    }
    add(sample, evidence="calibration", note="Ours is the synthetic panel.")
    rows = ["Trend in prices (note 22)", *(f"Seasonal correlation of rank {k}" for k in (1, 12))]
    add(dict.fromkeys(rows, np.nan), evidence="none", note="Needs the prices.")


TABLES = {
    "1": table_1,
    "1-errors": table_1_errors,
    "2": table_2,
    "3": table_3,
    "3-errors": table_3_errors,
    "A1": table_a1,
    "text": text,
}
