"""A synthetic economy like the Brazilian CPI of Bonomo, Correa and Medeiros (2013)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import optimize, signal

from sslib._checks import check_choice, check_count, check_number
from sslib._types import Array
from sslib.datasets._fieldwork import collect
from sslib.datasets._parameters import overridden
from sslib.datasets._published import published_table
from sslib.panel import Panel
from sslib.panel._sample import simulated

__all__ = ["SPECIFICATIONS", "as_printed", "collect", "parameters", "simulate"]

#: The table that holds each of the paper's specifications.
SPECIFICATIONS = {
    "Baseline": 6,
    "1997–2000": 7,
    "2001–2004": 7,
    "No exchange rate": 7,
    "White noise": 7,
    "Sales kept": 8,
    "All items": 8,
}
# The mean, standard deviation and autocorrelation of monthly log changes.
_GDP, _FX, _CPI = (0.009, 0.038, 0.0), (0.006, 0.044, 0.4), (0.0057, 0.0076, 0.51)
_BURN_IN = 24


def parameters(specification: str = "Baseline") -> pd.Series:
    """Return the values that the paper's coefficients imply, named as `SpellProbit` names them.

    The printed drift is not identified. Ours makes long-run inflation 0.57% a month, as in the
    paper's Table 5, and is zero with white noise.

    Parameters
    ----------
    specification : str, default "Baseline"
        Or "1997–2000", "2001–2004", "No exchange rate", "White noise", "Sales kept" or "All items".

    Returns
    -------
    pandas.Series
    """
    check_choice("specification", specification, SPECIFICATIONS)
    column = published_table("brazil", SPECIFICATIONS[specification])["Estimate"]
    prefix = "" if specification == "Baseline" else f"{specification}: "
    rise, fall, gdp, cpi, fx = (
        column.get(prefix + row, 0.0) for row in ("π₁", "π₀", "GDP", "CPI", "Exchange rate")
    )
    scale = 1 / (gdp + cpi)
    drift = scale * (gdp * (_CPI[0] - _GDP[0]) - fx * _FX[0])
    white_noise = specification == "White noise"
    return pd.Series(
        {
            "zeta": gdp * scale,
            # The probit's error is then the difference of two shocks.
            "sigma": scale / np.sqrt(2) if white_noise else scale,
            "rise": rise * scale,
            "fall": -fall * scale,
            "drift": 0.0 if white_noise else drift,
            "desired.fx": fx * scale,
        }
    )


def as_printed(params: pd.Series, *, white_noise: bool = False) -> pd.Series:
    """Translate a fit's parameters to the probit coefficients of the paper's Table 6.

    Parameters
    ----------
    params : pandas.Series
        Under the names of `parameters`. Pass this function to `Result.transform` for their errors.
    white_noise : bool, default False
        Whether the fit had white-noise shocks. The paper's σ then belongs to a difference of two.

    Returns
    -------
    pandas.Series
        Without the coefficient on √duration.
    """
    sigma, zeta = params["sigma"] * np.sqrt(1 + white_noise), params["zeta"]
    scaled = {"π₁": params["rise"], "π₀": -params["fall"], "GDP": zeta, "CPI": 1 - zeta}
    if "desired.fx" in params:
        scaled["Exchange rate"] = params["desired.fx"]
    return pd.Series(
        {row: value / sigma for row, value in scaled.items()} | {"ζ": zeta, "σ": sigma}
    )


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
    gdp, fx, cpi = (_random_path(rng, length, *moments) for moments in (_GDP, _FX, _CPI))
    shock = shock_sd * rng.standard_normal(length)
    outside = p["zeta"] * gdp + p["desired.fx"] * fx + np.cumsum(p["drift"] + shock)
    price, own, prices = np.zeros(items), np.zeros(items), np.empty((length, items))
    for t in range(length):
        own = own * (not white_noise) + p["sigma"] * rng.standard_normal(items)
        gap = outside[t] + own - price
        if own_index:
            cpi[t] = _equilibrium(gap, price.mean(), p)
        gap += (1 - p["zeta"]) * cpi[t]
        prices[t] = price = price + gap * ((gap > p["rise"]) | (gap < -p["fall"]))

    # Stretches may overhang the sample, so that every month has about as many quotes.
    span = rng.integers(20, 135, items)
    first = rng.integers(1 - span, months)
    first, last = np.maximum(first, 0), np.minimum(first + span, months)
    item, month = np.nonzero(
        (first[:, None] <= np.arange(months)) & (np.arange(months) < last[:, None])
    )
    period, step = pd.Period("1996-01").ordinal + month, _BURN_IN + month
    log_price = prices[step, item]
    quotes = {"item": item + 1, "month": pd.PeriodIndex.from_ordinals(period, freq="M")}
    series = {"gdp": gdp[step], "cpi": cpi[step], "fx": fx[step], "shock": shock[step]}
    data = pd.DataFrame(quotes | {"log_price": log_price} | series, copy=False)
    return simulated(data, item, period, log_price, "month", time="month")


def _random_path(
    rng: np.random.Generator, length: int, mean: float, sd: float, rho: float
) -> Array:
    """Return a log level whose changes follow an autoregression."""
    news = sd * np.sqrt(1 - rho**2) * rng.standard_normal(length)
    return np.cumsum(mean + signal.lfilter([1], [1, -rho], news))


def _equilibrium(gap: Array, before: float, p: pd.Series) -> float:
    """Find the index that makes firms set prices whose mean is that index.

    `gap` leaves out the index's term. The mean price only ever jumps up as the index rises, so a
    crossing from above is no jump, and is an exact solution.
    """
    gap, weight, rise, fall = np.sort(gap), 1 - p["zeta"], p["rise"], p["fall"]
    sums = np.r_[0, np.cumsum(gap)]

    def excess(index: float) -> float:
        low, high = np.searchsorted(gap, [-fall - weight * index, rise - weight * index])
        movers = len(gap) - (high - low)
        moved = sums[-1] - (sums[high] - sums[low]) + movers * weight * index
        return before + moved / len(gap) - index

    reach = 1e-3  # widen slowly, to find a solution near last month's
    while excess(before - reach) < 0 or excess(before + reach) > 0:
        reach *= 2
    return optimize.brentq(excess, before - reach, before + reach, xtol=1e-14)
