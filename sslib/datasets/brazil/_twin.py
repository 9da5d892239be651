"""A twin of the Brazilian quotes, calibrated to the paper's Table 1 and its actual inflation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_choice, check_count
from sslib.datasets._economies import (
    autoregression,
    calibrated,
    normal_scores,
    overridden,
    standardised,
)
from sslib.datasets.brazil._simulate import FX, GDP, as_panel, parameters, read_series, stretches
from sslib.models import Rule
from sslib.panel import Panel

_MONTHS, _SECTORS = 132, 40
CPI = (0.0057, 0.0059, 0.5)  # as in `read_series`


class Variant(NamedTuple):
    """What the targets leave open."""

    spread: float = 1.0  # of the log of a sector's size of shocks
    sectoral: float = 0.7  # the persistence of the shocks that a sector shares
    aggregate: float = 0.8  # the autocorrelation of the steps of the aggregate shock
    smooth: bool = False
    history: int = 0
    real: bool = False


#: The twin's variants. Each changes one open choice, and is calibrated afresh.
FORMS = {
    "default": Variant(),
    "spread 0.5": Variant(spread=0.5),
    "spread 1.25": Variant(spread=1.25),
    "lasting sector shocks": Variant(sectoral=1.0),
    "brief sector shocks": Variant(sectoral=0.3),
    "slow aggregate shock": Variant(aggregate=0.95),
    "smooth hazard": Variant(smooth=True),
    "another history": Variant(history=1),
    "real series": Variant(real=True),
}


def twin(
    *,
    items: int = 50_000,
    form: str = "default",
    params: Mapping[str, float] | pd.Series | None = None,
    seed: int = 0,
) -> Panel:
    """Simulate synthetic quotes that look like the paper's cleaned sample, from 1996 to 2006.

    All items share one fixed band, but their 40 sectors differ widely in the size of their shocks.
    Part of a shock is shared within the sector, and fades. The price index is an outside series.
    The aggregate shock is persistent, but uncorrelated with all three series.

    The weights on demand and the exchange rate are the paper's estimates. The median sector's
    ``sigma``, the thresholds, the drift and the sizes of the two shared shocks are calibrated to
    Table 1, and to the mean, standard deviation and persistence of actual inflation in Table 5.
    They are calibrated at seed 0. With other items, those last three scatter by a few per cent.

    Parameters
    ----------
    items : int, default 50,000
        The number of items. With far fewer, their own shocks make inflation more volatile.
    form : str, default "default"
        A key of `FORMS`. "real series" needs the file of `read_series`.
    params : dict or pandas.Series, optional
        Values for the names in `parameters`, the aggregate shock's ``shock_sd``, or the size of a
        sector's shock as a ``sector_share`` of its items' own.
    seed : int, default 0
        Seeds the items and their own shocks. The history that they share belongs to the variant,
        since the twin is calibrated on it.

    Returns
    -------
    Panel
        With the columns ``item``, ``month``, ``log_price``, ``sector``, and the logs ``gdp``,
        ``cpi`` and ``fx``. The true values are in ``data.attrs["truth"]``.
    """
    check_choice("form", form, FORMS)
    values = calibrated("brazil", form) | dict({} if params is None else params)
    return draw(FORMS[form], values, items, seed)


def draw(variant: Variant, values: Mapping[str, float], items: int, seed: int) -> Panel:
    """Simulate a variant at some values."""
    check_count("items", items, least=_SECTORS)
    check_count("seed", seed, least=0)
    least = dict.fromkeys(["sigma", "rise", "fall", "shock_sd", "sector_share"], 0.0)
    p = overridden(pd.Series({**parameters(), "shock_sd": 0, "sector_share": 0}), values, least)
    series, aggregate, shared = _history(variant)
    common = series @ [p["zeta"], 1 - p["zeta"], p["desired.fx"]] + p["shock_sd"] * aggregate
    sigma = p["sigma"] * np.exp(variant.spread * normal_scores(_SECTORS))
    desired = common[:, None] + p["sector_share"] * sigma * shared

    rng = np.random.default_rng(seed)
    item, month = stretches(items, _MONTHS, rng)
    sector, (gdp, cpi, fx) = item % _SECTORS, series.T[:, month]
    design = as_panel(item, month, cpi, sector=sector + 1, gdp=gdp, cpi=cpi, fx=fx)
    rule = Rule(sigma=sigma[sector], rise=p["rise"], fall=p["fall"], smooth=variant.smooth)
    rule = replace(rule, desired=desired[month, sector], drift=p["drift"])
    panel = rule.simulate(design, burn_in=24, seed=int(rng.integers(2**32)))
    panel.data.attrs["truth"] = p.to_dict()
    return panel


def _history(variant: Variant) -> tuple[Array, Array, Array]:
    """Return the levels of the three series, of the aggregate shock and of the sectors' shocks."""
    rng = np.random.default_rng([variant.history, 1])
    growth = np.column_stack(
        [
            mean + sd * standardised(autoregression(rng.standard_normal(_MONTHS), rho))
            for mean, sd, rho in (GDP, CPI, FX)
        ]
    )
    if variant.real:
        growth = read_series().diff().fillna(0).to_numpy()
    steps = autoregression(rng.standard_normal(_MONTHS), variant.aggregate)
    known = np.column_stack([np.ones(_MONTHS), growth])
    steps = standardised(steps - known @ np.linalg.lstsq(known, steps)[0])
    shared = autoregression(rng.standard_normal((_MONTHS, _SECTORS)), variant.sectoral)
    return growth.cumsum(axis=0), steps.cumsum(), shared
