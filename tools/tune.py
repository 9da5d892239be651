"""Calibrate the twins to their papers' descriptive numbers, and store the values."""

import argparse
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from sslib import price_facts
from sslib.datasets import norway, published_table, retail
from sslib.datasets._economies import CALIBRATED, calibrated
from sslib.datasets.brazil import _twin as brazil_twin
from sslib.datasets.switzerland import _twin as swiss_twin
from sslib.datasets.switzerland._sectors import TYPES
from sslib.models.partial_adjustment._moments import item_sums, moments_from_sums
from sslib.replication import brazil
from sslib.replication import switzerland as swiss

SEED = 12345  # not one that the book or its tests use
_NORWAY = {"sigma": -4.2, "sigma_lean": 0, "sigma_bend": 0, "sigma_spread": 0.5, "large": 1.0}
_NORWAY |= {"band": 1.5, "band_lean": 0.8, "band_bend": 0.5, "fall": 0.3, "fall_lean": 0}
_NORWAY |= {"inertia": -2.0, "inertia_lean": 0, "inertia_spread": 1.0, "inertia_down": 0}
_NORWAY |= {"january": -0.7, "january_lean": 0, "january_spread": 0.3}
_NORWAY |= {"outliers": -9.0, "outlier_size": 0.0}


def nearest(
    residuals: Callable[[dict[str, float]], Any], start: Mapping[str, float]
) -> dict[str, float]:
    """Minimise the squared relative residuals, by Gauss–Newton steps on common random numbers.

    A drift moves in units of 0.002, and all else in logs. Wide differences step over the jumps that
    single decisions make.
    """

    def values(x: np.ndarray) -> dict[str, float]:
        moved = zip(start.items(), x, strict=True)
        return {k: float(v + 0.002 * d if k == "drift" else v * np.exp(d)) for (k, v), d in moved}

    x = np.zeros(len(start))
    now = np.ravel(residuals(values(x)))
    for _ in range(8):
        jacobian = np.column_stack(
            [(np.ravel(residuals(values(x + h))) - now) / 0.05 for h in 0.05 * np.eye(len(x))]
        )
        before = now @ now
        for _ in range(3):  # one Jacobian serves for several steps
            step = optimize.lsq_linear(jacobian, -now, (-0.4, 0.4)).x
            if (tried := np.ravel(residuals(values(x + step)))) @ tried >= now @ now:
                break
            x, now = x + step, tried
        if now @ now < 2e-4 or now @ now > 0.9 * before:
            break
    print(f"  largest residual {abs(now).max():.1%}", flush=True)
    return {name: float(f"{value:.4g}") for name, value in values(x).items()}


def calibrate_switzerland(form: str) -> dict[str, Any]:
    """Calibrate each type over three histories, and then the share of sales."""
    economies = {SEED + k: swiss_twin.twin_economy(SEED + k, form=form) for k in range(3)}
    variant, found = swiss_twin.FORMS[form], {}
    for kind in TYPES:
        size = 200_000 / published_table("switzerland", 1).loc[kind, "Observations"]

        def residuals(values: dict[str, float], kind: str = kind, size: float = size) -> np.ndarray:
            histories = [
                swiss.residuals(
                    swiss.sector_facts(swiss_twin.draw(each, variant, {kind: values}, size, seed)),
                    each.sectors,
                )
                for seed, each in economies.items()
            ]
            return np.mean(histories, axis=0)

        rough = {"sigma_e": 0.035, "rise": 0.12, "fall": 0.15, "drift": 0.0}
        start = rough if form == "default" else calibrated("switzerland", "default")[kind]
        found[kind] = nearest(residuals, start)

    def excess(share: float) -> float:
        quotes = swiss_twin.draw(economies[SEED], variant, found, 0.3, SEED, share)
        facts = swiss.by_type(swiss.sector_facts(quotes), economies[SEED].sectors)
        target = published_table("switzerland", "text").loc["With sales: data", "Value"]
        return facts.loc["Total", "Share of rises"] - target

    share = optimize.brentq(excess, 0, 0.1, xtol=2e-4) if excess(0) > 0 else 0.0
    return found | {"sales": round(share, 4)}


def calibrate_brazil(form: str) -> dict[str, Any]:
    """Calibrate six values to eight targets, on the book's own sample."""

    def residuals(values: dict[str, float]) -> pd.Series:
        return brazil.residuals(brazil_twin.draw(brazil_twin.FORMS[form], values, 50_000, 0))

    start = {"sigma": 0.07, "rise": 0.05, "fall": 0.06, "drift": 0.0}
    start |= {"shock_sd": 0.004, "sector_share": 0.1}
    return nearest(residuals, start if form == "default" else calibrated("brazil", "default"))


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

    def residuals(values: dict[str, float]) -> pd.Series:
        panel = retail.draw(values, 20_000, months, SEED)
        return price_facts(panel)[targets.index] / targets - 1

    size = targets["size_up"]
    sigma = size * targets.iloc[:2].sum() ** 0.5 / 2
    return nearest(residuals, {"sigma": sigma, "rise": size, "fall": size, "drift": 0.0})


PAPERS: dict[str, tuple[Callable[[str], dict[str, Any]], Mapping[str, Any]]] = {
    "switzerland": (calibrate_switzerland, swiss_twin.FORMS),
    "norway": (calibrate_norway, norway.FORMS),
    "brazil": (calibrate_brazil, brazil_twin.FORMS),
    "retail": (calibrate_retail, retail.SURVEYS),
}


def main() -> None:
    """Calibrate from the command line."""
    parser = argparse.ArgumentParser(prog="python -m tools.tune", description=__doc__)
    parser.add_argument("paper", choices=PAPERS)
    parser.add_argument("variants", nargs="*", help="by default all")
    arguments = parser.parse_args()
    calibrate, variants = PAPERS[arguments.paper]
    for form in arguments.variants or variants:
        print(form, flush=True)
        values, stored = calibrate(form), json.loads(CALIBRATED.read_text("utf-8"))
        stored.setdefault(arguments.paper, {})[form] = values
        CALIBRATED.write_text(json.dumps(stored, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
