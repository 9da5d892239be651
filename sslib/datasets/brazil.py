"""Stand-ins for the Brazilian CPI of Bonomo, Correa and Medeiros (2013)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import optimize

from sslib._utils.checks import Array, check_choice, check_count, check_number
from sslib.datasets._brazil_estimates import CPI, SPECIFICATIONS, as_printed, parameters
from sslib.datasets._brazil_sample import FX, GDP, as_panel, autoregression, read_series, stretches
from sslib.datasets._brazil_twin import FORMS, twin
from sslib.datasets._fieldwork import collect
from sslib.datasets._parameters import overridden
from sslib.panel import Panel

__all__ = [
    "FORMS",
    "SPECIFICATIONS",
    "as_printed",
    "collect",
    "parameters",
    "read_series",
    "simulate",
    "twin",
]

_BURN_IN = 24


def simulate(
    *,
    items: int = 50_000,
    months: int = 132,
    params: Mapping[str, float] | pd.Series | None = None,
    shock_sd: float = 0.002,
    own_index: bool = True,
    white_noise: bool = False,
    seed: int = 0,
) -> Panel:
    """Simulate firms that follow an (S,s) rule and watch each other's prices.

    Every firm sets prices throughout, and for two years before January 1996. Each is quoted for
    one stretch, of about four years on average. Nominal GDP and the exchange rate grow by 0.9% and
    0.6% a month, with standard deviations of 3.8% and 4.4% and autocorrelations of 0 and 0.4. The
    paper prints none of these.

    With their own index, firms' responses can feed each other until no equilibrium is near last
    month's. In some histories the index then jumps by a quarter or more in one month.

    Parameters
    ----------
    items : int, default 50,000
        The number of firms.
    months : int, default 132
        The length of the panel.
    params : dict or pandas.Series, optional
        Values to use in place of those of `parameters`.
    shock_sd : float, default 0.002
        The standard deviation of the monthly aggregate shock. The paper prints none; this is about
        that of GDP's contribution to the desired price.
    own_index : bool, default True
        Whether the price index is the mean of the firms' own log prices in the same month.
        Otherwise it is an outside series with the moments of the paper's Table 5.
    white_noise : bool, default False
        Whether a firm's own shocks last one month instead of for ever.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns ``item``, ``month``, ``log_price``, and the logs ``gdp``, ``cpi`` and
        ``fx``; also the month's aggregate ``shock``, which real data would not show.
    """
    check_count("items", items, least=2)
    check_count("months", months, least=3)
    check_count("seed", seed, least=0)
    check_number("shock_sd", shock_sd, low=0)
    for name, flag in {"own_index": own_index, "white_noise": white_noise}.items():
        check_choice(name, flag, [True, False])
    p = overridden(parameters(), params, {"zeta": 1e-3, "sigma": 0, "rise": 0, "fall": 0})
    check_number("zeta", p["zeta"], 1e-3, 1)

    rng, length = np.random.default_rng(seed), _BURN_IN + months
    gdp, fx, cpi = (_random_path(rng, length, *moments) for moments in (GDP, FX, CPI))
    shock = shock_sd * rng.standard_normal(length)
    outside = p["zeta"] * gdp + p["desired.fx"] * fx + np.cumsum(p["drift"] + shock)
    price, own, prices = np.zeros(items), np.zeros(items), np.empty((length, items))
    sigma, zeta, rise, fall = p[["sigma", "zeta", "rise", "fall"]]
    for t in range(length):
        own = (0.0 if white_noise else own) + rng.normal(0, sigma, items)
        gap = outside[t] + own - price
        if own_index:
            cpi[t] = _equilibrium(gap, price.mean(), 1 - zeta, rise, fall)
        gap += (1 - zeta) * cpi[t]
        gap *= (gap > rise) | (gap < -fall)
        price = np.add(price, gap, out=prices[t])

    item, month = stretches(items, months, rng)
    step = _BURN_IN + month
    series = {"gdp": gdp[step], "cpi": cpi[step], "fx": fx[step], "shock": shock[step]}
    return as_panel(item, month, prices[step, item], **series)


def _random_path(
    rng: np.random.Generator, length: int, mean: float, sd: float, rho: float
) -> Array:
    """Return a log level whose changes follow an autoregression."""
    news = sd * np.sqrt(1 - rho**2) * rng.standard_normal(length)
    return np.cumsum(mean + autoregression(news, rho))


def _equilibrium(gap: Array, before: float, weight: float, rise: float, fall: float) -> float:
    """Find the index that makes firms set prices whose mean is that index.

    `gap` leaves out the index's term. The mean price only ever jumps up as the index rises, so a
    crossing from above is no jump, and is an exact solution.
    """
    gap, sums = np.sort(gap), np.zeros(len(gap) + 1)
    np.cumsum(gap, out=sums[1:])

    def excess(index: float) -> float:
        low, high = gap.searchsorted([-fall - weight * index, rise - weight * index]).tolist()
        movers = len(gap) - (high - low)
        moved = sums[-1] - (sums[high] - sums[low]) + movers * weight * index
        return before + moved / len(gap) - index

    reach = 1e-3  # widen slowly, to find a solution near last month's
    while excess(before - reach) < 0 or excess(before + reach) > 0:
        reach *= 2
    return optimize.brentq(excess, before - reach, before + reach, xtol=1e-14)
