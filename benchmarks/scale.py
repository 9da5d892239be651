"""Each estimator and twin at its paper's sample size, and at ten times that."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import sslib
from benchmarks.case import fastest, peak_mb
from sslib.datasets import brazil, cartel, magazines, norway, retail, switzerland
from sslib.errors import ConvergenceWarning
from sslib.models import Rule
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


TWINS: dict[str, Callable[[int], sslib.Panel]] = {
    "swiss_twin": lambda k: switzerland.twin(size=k),
    "brazilian_twin": lambda k: brazil.twin(items=50_000 * k),
    "norwegian_twin": lambda k: norway.twin(size=k),
}
_LONGER: dict[str, Callable[[], sslib.Panel]] = {
    "stochastic_bands": lambda: cartel.simulate(quarters=200),
    "partial_adjustment": lambda: simulate_prices(
        norway.parameters(), items=1676, months=480, drift=0.0025
    ),
    "generalized_hazard": lambda: retail.simulate(months=480),
}


def _engine(name: str, months: int) -> Callable[[], sslib.Panel]:
    """Run what moves a twin's prices, since the twin itself has its paper's calendar."""
    draw = partial(simulate_prices, norway.parameters(), items=5000, months=months, drift=0.0025)
    if name == "norwegian_twin":
        return draw
    options: dict[str, Any] = {"persistence": 0.7, "smooth": True} if name == "swiss_twin" else {}
    return partial(Rule(sigma=0.05, rise=0.1, fall=0.1, **options).simulate, draw())


def grow(name: str) -> list[dict[str, Any]]:
    """Return the time and memory of a fit, or of drawing a twin, at each size."""
    warnings.simplefilter("ignore", ConvergenceWarning)

    def cost(work: Callable[[], Any]) -> tuple[float, float]:
        peak = peak_mb(work)  # first, so that the timed run is not the first to touch its pages
        return fastest(work, 1.0), peak

    def fit(panel: sslib.Panel) -> Callable[[], Any]:
        return lambda: MODELS[name].fit(panel, 0).params

    def sized(multiple: int) -> Callable[[], Any]:
        if name in TWINS:
            return partial(TWINS[name], multiple)
        return fit(MODELS[name].simulate(multiple, 0))

    sized(1)()  # compiles
    small = cost(sized(1))
    pairs = {"items": (small, cost(sized(10)))}
    if name in _LONGER:
        pairs["periods"] = small, cost(fit(_LONGER[name]()))
    if name in TWINS:
        _engine(name, 12)()
        pairs["periods"] = cost(_engine(name, 72)), cost(_engine(name, 720))
    return [
        {"ten_times_the": what, "seconds": seconds, "peak_mb": peak}
        | {"time_growth": time / seconds, "memory_growth": memory / peak}
        for what, ((seconds, peak), (time, memory)) in pairs.items()
    ]
