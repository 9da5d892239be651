"""Calibrate the twins and replicas, and store the values."""

import argparse
import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from sslib import Panel, SpellProbit, fit_by_group, price_facts
from sslib._utils.parallel import run_all
from sslib.datasets import norway, published_table, retail
from sslib.datasets._economies import CALIBRATED, calibrated
from sslib.datasets.brazil import _twin as brazil_twin
from sslib.datasets.switzerland import _twin as swiss_twin
from sslib.datasets.switzerland._sectors import TYPES, Economy
from sslib.models.partial_adjustment._moments import item_sums, moments_from_sums
from sslib.panel import inflation_rates
from sslib.replication.brazil import fits as brazil
from sslib.replication.switzerland import fits as swiss

SEED = 12345  # not one that the book or its tests use
_NORWAY = {"sigma": -4.2, "sigma_lean": 0, "sigma_bend": 0, "sigma_spread": 0.5, "large": 1.0}
_NORWAY |= {"band": 1.5, "band_lean": 0.8, "band_bend": 0.5, "fall": 0.3, "fall_lean": 0}
_NORWAY |= {"inertia": -2.0, "inertia_lean": 0, "inertia_spread": 1.0, "inertia_down": 0}
_NORWAY |= {"january": -0.7, "january_lean": 0, "january_spread": 0.3}
_NORWAY |= {"outliers": -9.0, "outlier_size": 0.0}


# The unit, the least and the most of each value that does not move in logs.
_LINEAR = {"drift": (0.002, -1, 1), "desired.fx": (0.02, -1, 1), "entry": (0.1, -0.3, 0.3)}
_LINEAR |= {"persistence": (0.2, 0, 1), "own_trends": (0.4, 0, 2), "season": (1, 0, 2)}
_LINEAR |= {"spread": (0.5, 0, 1)}
for _name, _unit in zip(swiss_twin.SLOPES, (1, 1, 10, 10), strict=True):
    _LINEAR |= {_name: (_unit, -99, 99), f"{_name} sd": (_unit, 0, 99)}


def nearest(
    residuals: Callable[[dict[str, float], int], Any],
    start: Mapping[str, float],
    seeds: Sequence[int] = (SEED,),
    rounds: int = 8,
) -> dict[str, float]:
    """Minimise the squared relative residuals, by Gauss–Newton steps on common random numbers.

    Wide differences step over the jumps that single decisions make. The search uses the first
    seed, and its last steps aim at the mean over all of them.
    """
    unit, least, most = np.transpose([_LINEAR.get(name, (np.nan,) * 3) for name in start])
    first, logs = np.array(list(start.values())), np.isnan(unit)
    low = np.where(logs, -np.inf, (least - first) / unit)
    high = np.where(logs, np.inf, (most - first) / unit)

    def values(x: np.ndarray) -> dict[str, float]:
        return dict(zip(start, np.where(logs, first * np.exp(x), first + unit * x), strict=True))

    def at(x: np.ndarray, seeds: Sequence[int]) -> np.ndarray:
        return np.mean([np.ravel(residuals(values(x), seed)) for seed in seeds], axis=0)

    def improve(x: np.ndarray, now: np.ndarray, seeds: Sequence[int]) -> tuple[np.ndarray, ...]:
        """Take several steps with one Jacobian, and shorter ones after a failure."""
        reach, damped = 0.4, np.vstack([jacobian, 0.03 * np.eye(len(x))])
        for _ in range(4):
            bounds = np.fmax(low - x, -reach), np.fmin(high - x, reach)
            step = optimize.lsq_linear(damped, np.r_[-now, 0 * x], bounds).x
            if (tried := at(x + step, seeds)) @ tried < now @ now:
                x, now = x + step, tried
            else:
                reach /= 3
        return x, now

    x = np.zeros(len(start))
    now = at(x, seeds[:1])
    for _ in range(rounds):
        steps = np.diag(np.where(x + 0.1 > high, -0.1, 0.1))
        jacobian = np.column_stack([(at(x + h, seeds[:1]) - now) / h.sum() for h in steps])
        before, (x, now) = now @ now, improve(x, now, seeds[:1])
        if now @ now < 2e-4 or now @ now > 0.9 * before:
            break
    if len(seeds) > 1:
        x, now = improve(x, at(x, seeds), seeds)
    print(f"  residuals (%) {(100 * now).round(1)}", flush=True)
    return {name: float(f"{value:.4g}") for name, value in values(x).items()}


def swiss_residuals(quotes: Panel, economy: Economy) -> pd.DataFrame:
    """Return the relative distance from each target in Table 2, by type."""
    targets = swiss.printed(2).loc[economy.sectors["type"].unique(), swiss.TARGETS]
    facts = swiss.by_type(swiss.sector_facts(quotes), economy.sectors)
    return facts.loc[targets.index, swiss.TARGETS] / targets - 1


def calibrate_switzerland(form: str) -> dict[str, Any]:
    """Calibrate each type over six histories, and then the share of sales."""
    calibrate = _swiss_replica if form == "replica" else partial(_swiss_twin, form)
    found = dict(zip(TYPES, run_all(calibrate, TYPES, jobs=-1, label="types"), strict=True))
    if form == "replica":
        return found
    economy = swiss_twin.twin_economy(SEED, form=form)
    economy = swiss_twin.with_values(economy, swiss_twin.FORMS[form], found)

    def excess(share: float) -> float:
        facts = swiss.sector_facts(swiss_twin.draw(economy, 0.3, SEED, share))
        target = swiss.printed("text").loc["With sales: data", "Value"]
        return swiss.by_type(facts, economy.sectors).loc["Total", "Share of rises"] - target

    share = optimize.brentq(excess, 0, 0.1, xtol=2e-4) if excess(0) > 0 else 0.0
    return found | {"sales": round(share, 4)}


def _swiss_twin(form: str, kind: str) -> dict[str, float]:
    if "fresh" in form and kind != "Non-durable":
        return calibrated("switzerland", "default")[kind]
    size = 200_000 / swiss.printed(1).loc[kind, "Observations"]
    histories = {seed: swiss_twin.twin_economy(seed, form=form) for seed in range(SEED, SEED + 6)}

    def residuals(values: dict[str, float], seed: int) -> pd.DataFrame:
        economy = swiss_twin.with_values(histories[seed], swiss_twin.FORMS[form], {kind: values})
        return swiss_residuals(swiss_twin.draw(economy, size, seed), economy)

    rough = {"sigma_e": 0.035, "rise": 0.12, "fall": 0.15, "drift": 0.0}
    start = rough if form == "default" else calibrated("switzerland", "default")[kind]
    return nearest(residuals, start, list(histories))


def _swiss_replica(kind: str) -> dict[str, float]:
    """Match a type's column of Table 3, and its row of Table 2. Start from any stored values."""
    history, targets = swiss_twin.stored_history(), swiss.printed(3)[kind]
    method, size = swiss.main_method(history), {"Non-durable": 0.4, "Services": 3}.get(kind, 1.5)
    blur = max(1 - 1 / size, 0.4) ** 0.5  # the noise that a sample of the paper's size would add

    def residuals(values: dict[str, float], seed: int) -> np.ndarray:
        economy = swiss_twin.with_values(history, swiss_twin.Variant(), {kind: values})
        quotes = swiss_twin.draw(economy, size, seed)
        fits = fit_by_group(quotes, "sector", method.analyse, weights="weight", jobs=1)
        column = swiss.averaged(fits, economy.sectors)[0][kind]
        # Signs and tests jump, so aim at their expected values.
        for row, (name, flip, sign) in swiss.SLOPES.items():
            se = fits.bse[name] * size**0.5
            z = sign * flip * fits.params[name] / se / blur
            mass = stats.norm.cdf(z)
            column[row] = sign * blur * se @ (z * mass + stats.norm.pdf(z)) / mass.sum()
            column[f"{row}, share significant"] = stats.norm.cdf(z - 1.645 / blur).mean()
        facts = np.ravel(swiss_residuals(quotes, economy))
        return np.r_[column / targets[column.index] - 1, 2 * facts]

    start = {"persistence": 1.0, "spread": 0.5, "own_trends": 0.1, "season": 0.0, "entry": 0.0}
    start |= swiss_twin.SLOPES | {
        f"{name} sd": 0.2 * _LINEAR[name][0] for name in swiss_twin.SLOPES
    }
    stored = json.loads(CALIBRATED.read_text("utf-8"))["switzerland"]
    start |= stored.get("replica", stored["default"])[kind]
    return nearest(residuals, start, range(SEED, SEED + 4), rounds=5)


def store_swiss_history() -> None:
    """Keep one history for the replica. Its trends last, as the paper says that its own do."""
    economy = swiss_twin.twin_economy(0, form="lasting trends")
    table = pd.concat({k: getattr(economy, k) for k in ("rates", "trend", "macro")}, axis=1)
    table.round(6).to_csv(swiss_twin.HISTORY, index=False, lineterminator="\n")


def brazil_residuals(quotes: Panel, *, probit: bool = False) -> pd.Series:
    """Return the relative distance from each of the twin's targets, or from the replica's."""
    actual = brazil.summarised(100 * inflation_rates(quotes, weights="weight")[["actual"]])
    printed = [published_table("brazil", 1)["Value"], published_table("brazil", 5).loc["Actual"]]
    found = pd.concat([brazil.described(quotes), actual]) / pd.concat(printed) - 1
    seen = ~np.isnan(quotes.change)
    frequency = np.average(quotes.change[seen] != 0, weights=quotes.data["weight"][seen])
    found["Weighted frequency"] = 2.7 * frequency - 1  # Gouvea (2007)
    if not probit:
        return found
    fit = SpellProbit(quotes, "gdp", "cpi", "fx").fit()
    rows = ["π₁", "π₀", "GDP", "CPI", "Exchange rate", "Log-likelihood"]
    return pd.concat([found, (brazil.coefficients(fit) / brazil.printed_coefficients() - 1)[rows]])


def calibrate_brazil(form: str) -> dict[str, Any]:
    """Calibrate the twin's seven values to nine targets, or the replica's thirteen to fifteen.

    The four main coefficients count three times. The replica starts from any stored values.
    """
    variant = brazil_twin.FORMS.get(form, brazil_twin.REPLICA)

    def residuals(values: dict[str, float], seed: int) -> pd.Series:
        quotes = brazil_twin.draw(variant, values, 50_000, seed)
        found = brazil_residuals(quotes, probit=form == "replica")
        return found * np.where(found.index.isin(["π₁", "π₀", "GDP", "CPI"]), 3, 1)

    start = {"sigma": 0.06, "rise": 0.05, "fall": 0.06, "drift": -0.001}
    start |= {"shock_sd": 0.005, "sector_share": 0.12, "weight_tilt": 0.5}
    if form != "replica":
        return nearest(residuals, start if form == "default" else calibrated("brazil", "default"))
    start |= {"sigma": 0.02, "rise": 0.1, "fall": 0.2, "sigma_flexible": 0.15, "food": 1.0}
    start |= {"band_flexible": 0.01, "sales": 0.05, "zeta": 0.1, "desired.fx": 0.01}
    start |= json.loads(CALIBRATED.read_text("utf-8"))["brazil"].get("replica", {})
    return nearest(residuals, start, range(SEED, SEED + 12))


def calibrate_norway(form: str) -> dict[str, Any]:
    """Match the 13 moments in their standard errors, and those errors in steps of 15%."""
    variant, real, copies = norway.FORMS[form], norway.moments(), 8
    draws = norway.twin_draws(copies * 1676, SEED)
    design = norway.surveyed(np.zeros((copies * 1676, 72)), SEED)
    month, first = design.period - design.period.min(), np.isnan(design.change)
    start = pd.Series(_NORWAY if form == "default" else calibrated("norway", "default"))

    def residuals(x: np.ndarray) -> np.ndarray:
        price = norway.twin_prices(variant, (start + x).to_dict(), *draws)[design.item, month]
        sums = item_sums(design.item, month, np.where(first, np.nan, np.diff(price, prepend=0)))
        # The delta method gives the errors that a bootstrap of 1,676 products would.
        mean, short = sums.mean(axis=0), variant.ranks == "short"
        steps = np.diag(1e-4 * sums.std(axis=0) + 1e-12)
        moments = moments_from_sums(np.vstack([mean, mean + steps]), short)
        jacobian = (moments[1:] - moments[0]) / np.diag(steps)[:, None]
        se = (sums @ jacobian).std(axis=0) / np.sqrt(1676)
        distance = (moments[0] - real["value"]) / real["se"]
        return np.r_[distance, np.log(se / real["se"] + 1e-3) / 0.15, 0.2 * x]  # a light anchor

    def jacobian(x: np.ndarray) -> np.ndarray:
        now = residuals(x)
        return np.column_stack([(residuals(x + h) - now) / 0.08 for h in 0.08 * np.eye(len(x))])

    found = optimize.least_squares(
        residuals, np.zeros(len(start)), jacobian, ftol=5e-3, max_nfev=40
    )
    print(f"  residuals {found.fun[:26].round(1)}", flush=True)
    return (start + found.x).round(3).to_dict()


def calibrate_retail(name: str) -> dict[str, Any]:
    """Calibrate four values to a real panel's four facts."""
    _, months, *facts = retail.SURVEYS[name]
    targets = pd.Series(facts, retail.SURVEYS[name]._fields[2:])

    def residuals(values: dict[str, float], seed: int) -> pd.Series:
        panel = retail.draw(values, 20_000, months, seed)
        return price_facts(panel)[targets.index] / targets - 1

    size = targets["size_up"]
    sigma = size * targets.iloc[:2].sum() ** 0.5 / 2
    return nearest(residuals, {"sigma": sigma, "rise": size, "fall": size, "drift": 0.0})


PAPERS: dict[str, tuple[Callable[[str], dict[str, Any]], Any]] = {
    "switzerland": (calibrate_switzerland, [*swiss_twin.FORMS, "replica"]),
    "norway": (calibrate_norway, norway.FORMS),
    "brazil": (calibrate_brazil, [*brazil_twin.FORMS, "replica"]),
    "retail": (calibrate_retail, retail.SURVEYS),
}


def main() -> None:
    """Calibrate from the command line."""
    parser = argparse.ArgumentParser(prog="python -m tools.tune", description=__doc__)
    parser.add_argument("paper", choices=PAPERS)
    parser.add_argument("variants", nargs="*", help="by default all")
    arguments = parser.parse_args()
    calibrate, variants = PAPERS[arguments.paper]
    if not swiss_twin.HISTORY.exists():
        store_swiss_history()
    for form in arguments.variants or variants:
        print(form, flush=True)
        values, stored = calibrate(form), json.loads(CALIBRATED.read_text("utf-8"))
        stored.setdefault(arguments.paper, {})[form] = values
        CALIBRATED.write_text(json.dumps(stored, indent=1) + "\n", "utf-8")
        calibrated.cache_clear()


if __name__ == "__main__":
    main()
