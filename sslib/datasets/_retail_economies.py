"""Synthetic retail prices: the generalized hazard's own economy, and twins of real panels."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice, check_count
from sslib._utils.parallel import spawn_seeds
from sslib.datasets._parameters import overridden
from sslib.datasets._twins import normal_scores, tuned
from sslib.models import Rule
from sslib.models.generalized_hazard import GeneralizedHazard
from sslib.panel import Panel
from sslib.panel.toolkit import simulated


class Survey(NamedTuple):
    """A real panel's size, and the four facts of its cleaned quotes that its twin is tuned to."""

    items: int
    months: int
    frequency_up: float
    frequency_down: float
    size_up: float
    size_down: float


SURVEYS = {
    "sandwiches": Survey(166, 72, 0.0569, 0.0157, 0.0958, 0.1477),
    "tulancingo": Survey(358, 31, 0.2879, 0.2117, 0.0960, 0.1091),
    "coffee": Survey(1529, 26, 0.1351, 0.1285, 0.1847, 0.2054),
}


def parameters() -> pd.Series:
    """Return round values for two types of `sslib.GeneralizedHazard`: one sticky, one flexible.

    Returns
    -------
    pandas.Series
    """
    both = {"share": (0.6, 0.4), "drift": (0.002, 0.002), "sigma": (0.02, 0.06)}
    both |= {"tail_share": (0.1, 0.1), "free_up": (0.06, 0.3), "free_down": (0.03, 0.2)}
    both |= {"steep_up": (0.015, 0.15), "steep_down": (0.008, 0.1)}
    own = {f"{name}.{k + 1}": pair[k] for k in range(2) for name, pair in both.items()}
    return pd.Series({"tail_ratio": 4.0} | own)


def simulate(
    params: Mapping[str, float] | pd.Series | None = None,
    *,
    items: int = 500,
    months: int = 48,
    seed: int = 0,
) -> Panel:
    """Simulate synthetic monthly prices that obey `sslib.GeneralizedHazard`.

    Parameters
    ----------
    params : dict or pandas.Series, optional
        Other values for any of `parameters`.
    items, months : int, default 500 and 48
        The panel's size.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
    """
    check_count("items", items)
    check_count("months", months, least=2)
    values = overridden(parameters(), params, {})
    return GeneralizedHazard(blank(items, months)).simulate(values, seed=seed)


def twin(name: str, *, seed: int = 0) -> Panel:
    """Simulate a synthetic stand-in for a real panel, cleaned.

    Its firms follow a generalized hazard, and differ continuously in the size of their shocks and
    in their stickiness. It is tuned to the frequencies and mean sizes of rises and falls alone, and
    has no sales, seasons or gaps.

    Parameters
    ----------
    name : {"sandwiches", "tulancingo", "coffee"}
        The real panel.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With as many items as the real one, and about as many pairs of quotes.
    """
    check_choice("panel", name, SURVEYS)
    return draw(tuned("retail", name), *SURVEYS[name][:2], seed)


def draw(values: Mapping[str, float], items: int, months: int, seed: int) -> Panel:
    """Simulate a twin at any values of sigma, rise, fall and drift."""
    traits, shocks = spawn_seeds(seed, 2)
    design, rng = blank(items, months), np.random.default_rng(traits)
    scale, sticky = (np.exp(0.4 * rng.permutation(normal_scores(items)))[design.item] for _ in "ab")
    rule = Rule(
        sigma=values["sigma"] * scale / sticky,
        drift=values["drift"],
        tails=(0.1, 4.0),
        rise=values["rise"] * scale * sticky,
        fall=values["fall"] * scale * sticky,
        smooth=True,
        free=0.01,
    )
    return rule.simulate(design, burn_in=200, seed=shocks)


def blank(items: int, months: int) -> Panel:
    """Return a balanced panel from January 2016, whose prices are all one."""
    item, month = np.indices((items, months)).reshape(2, -1)
    period = month + pd.Period("2016-01").ordinal
    return simulated(pd.DataFrame({"item": item}), item, period, np.zeros(len(item)), "month")
