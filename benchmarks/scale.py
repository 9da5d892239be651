"""Each estimator at its paper's sample size, and at ten times that."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import sslib
from benchmarks.case import clock, peak_mb
from sslib.datasets import brazil, cartel, magazines, norway, retail, switzerland
from sslib.errors import ConvergenceWarning
from sslib.models.partial_adjustment import simulate_prices


class Model(NamedTuple):
    """How to draw a multiple of the paper's sample from a seed, and to fit it with another."""

    simulate: Callable[[int, int], sslib.Panel]
    fit: Callable[[sslib.Panel, int], sslib.Result]
    truth: pd.Series


def _bands(panel: sslib.Panel, _: int) -> sslib.Result:
    options: dict[str, Any] = {"asymmetric": True, "random_effect": True}
    return sslib.StochasticBands(panel, "C(firm) + cost + cartel", "cartel", **options).fit()


def _menu_cost(panel: sslib.Panel, seed: int) -> sslib.Result:
    model = sslib.MenuCost(
        panel, "sales", inflation="inflation", years=(1959, 1979), process=magazines.process()
    )
    return model.fit(
        smooth=True, fixed=magazines.parameters()[["elasticity", "curvature"]].to_dict(), seed=seed
    )


MODELS = {
    "stochastic_bands": Model(
        lambda k, seed: cartel.simulate(products=150 * k, seed=seed), _bands, cartel.parameters()
    ),
    "partial_adjustment": Model(
        lambda k, seed: simulate_prices(
            norway.parameters(), items=1676 * k, months=48, drift=0.0025, seed=seed
        ),
        lambda panel, seed: sslib.PartialAdjustment(panel, 0.0025).fit(seed=seed),
        norway.parameters(),
    ),
    "pairwise_logit": Model(
        lambda k, seed: switzerland.simulate(size=k, sales=False, seed=seed),
        lambda panel, _: sslib.PairwiseLogit(panel, "trend + shock", "inflation + vat").fit(),
        switzerland.parameters().iloc[:5],
    ),
    "spell_probit": Model(
        lambda k, seed: brazil.simulate(items=50_000 * k, seed=seed),
        lambda panel, _: sslib.SpellProbit(panel, "gdp", "cpi", "fx").fit(
            likelihood="exact", shocks="instrumented"
        ),
        brazil.parameters(),
    ),
    "menu_cost": Model(
        lambda k, seed: magazines.simulate(magazines=38 * k, seed=seed),
        _menu_cost,
        magazines.parameters()[["cost_mean", "cost_sd"]],
    ),
    "generalized_hazard": Model(
        lambda k, seed: retail.simulate(items=500 * k, seed=seed),
        lambda panel, seed: sslib.GeneralizedHazard(panel, 2).fit(starts=2, seed=seed),
        retail.parameters(),
    ),
}


def grow(name: str) -> list[dict[str, Any]]:
    """Return the time and memory of a fit at both sizes, without compilation."""
    warnings.simplefilter("ignore", ConvergenceWarning)
    model = MODELS[name]
    found: list[tuple[int, float, float]] = []
    for multiple in (1, 1, 10):
        panel = model.simulate(multiple, 0)
        work = partial(lambda panel: model.fit(panel, 0).params, panel)
        # Memory first, so that at neither size the timed run is the first to touch its pages.
        peak = peak_mb(work) if found else 0.0
        found.append((len(panel), clock(work)[0], peak))
    (quotes, seconds, peak), large = found[1:]
    growth = {"time_growth": large[1] / seconds, "memory_growth": large[2] / peak}
    return [{"quotes": quotes, "seconds": seconds, "peak_mb": peak} | growth]
