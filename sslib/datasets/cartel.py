"""The synthetic cartel of Vincent's (2019) slides, and a real one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from sslib._utils.checks import check_count, check_number
from sslib.datasets._economies import follow_band, overridden
from sslib.datasets._third_party import third_party_file
from sslib.panel import Panel, read_prices
from sslib.panel._io import Request, read_file
from sslib.panel.toolkit import synthetic_panel

__all__ = ["LABELS", "parameters", "read_porter", "read_vincent", "simulate"]

#: The row of the slides' tables that holds each of the library's coefficients.
LABELS = {
    "desired.C(firm)[T.2]": "firm2",
    "desired.C(firm)[T.3]": "firm3",
    "desired.cost": "ln_materials",
    "desired.cartel": "cartel",
    "desired.Intercept": "_cons",
    "fall.cartel": "Lower: cartel",
    "fall.Intercept": "Lower: _cons",
    "rise.cartel": "Upper: cartel",
    "rise.Intercept": "Upper: _cons",
}


def parameters() -> pd.Series:
    """Return the economy's true parameters, named as a `StochasticBands` fit names them.

    The slides state all but the three firm effects, which are their estimates, rounded.

    Returns
    -------
    pandas.Series
    """
    return pd.Series(
        {
            "desired.Intercept": 1.0,
            "desired.C(firm)[T.2]": 1.0,
            "desired.C(firm)[T.3]": 1.0,
            "desired.cost": 1.0,
            "desired.cartel": 0.2,
            "rise.Intercept": 0.2,
            "rise.cartel": -0.1,
            "fall.Intercept": 0.2,
            "fall.cartel": 0.1,
            "sigma_c": 0.1,
            "sigma_e": 0.1,
            "sigma_u": 0.1,
        }
    )


def simulate(
    *,
    products: int = 150,
    quarters: int = 20,
    params: Mapping[str, float] | pd.Series | None = None,
    persistence: float = 0.0,
    seed: int = 0,
) -> Panel:
    """Simulate three firms that start to collude just as their material costs jump.

    As in the author's file, the panel starts in 2005Q1 with every price at its desired value, and
    the cartel forms after 40% of the quarters. Log cost is noise of standard deviation 0.1 around
    a mean that then steps from 0 to 1.

    Parameters
    ----------
    products : int, default 150
        Products, dealt to the three firms in turn.
    quarters : int, default 20
        The length of the panel.
    params : dict or pandas.Series, optional
        Values to use in place of those of `parameters`.
    persistence : float, default 0
        The autocorrelation of the shock ε, at an unchanged variance. The model assumes none.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns ``product``, ``quarter``, ``firm``, ``cost``, ``cartel`` and ``log_price``,
        and the ``desired`` log price, which real data would not show.
    """
    check_count("products", products, least=3)
    check_count("quarters", quarters, least=4)
    check_count("seed", seed, least=0)
    check_number("persistence", persistence, -1, 1)
    p = overridden(parameters(), params, {"sigma_c": 1e-12, "sigma_e": 0, "sigma_u": 0})

    rng, shape = np.random.default_rng(seed), (products, quarters)
    firm = np.arange(products) % 3
    cartel = (np.arange(quarters) >= round(0.4 * quarters)).astype(int)
    cost = cartel + 0.1 * rng.standard_normal(shape)
    level = p.iloc[0] + np.r_[0, p.iloc[1:3]][firm] + p["sigma_u"] * rng.standard_normal(products)
    desired = level[:, None] + p["desired.cost"] * cost + p["desired.cartel"] * cartel
    shocks = rng.standard_normal(shape)
    for t in range(1, quarters):
        shocks[:, t] = persistence * shocks[:, t - 1] + np.sqrt(1 - persistence**2) * shocks[:, t]
    desired += p["sigma_e"] * shocks

    def band(side: str) -> np.ndarray:
        mean, sd = p[f"{side}.Intercept"] + p[f"{side}.cartel"] * cartel, p["sigma_c"]
        return stats.truncnorm.ppf(rng.random(shape), -mean / sd, np.inf, mean, sd)

    price = follow_band(desired, band("rise"), band("fall"))
    product, quarter = np.indices(shape).reshape(2, -1)
    quotes = pd.DataFrame(
        {
            "product": product + 1,
            "quarter": pd.period_range("2005Q1", periods=quarters, freq="Q")[quarter],
            "firm": firm[product] + 1,
            "cost": cost.ravel(),
            "cartel": cartel[quarter],
            "log_price": price.ravel(),
            "desired": desired.ravel(),
        }
    )
    return synthetic_panel(quotes, "product", "quarter")


def read_porter(*, download: bool = False) -> Panel:
    """Read the rates of a real cartel of railroads, from the third-party ``CartelStability.rda``.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    Panel
        One series of 328 weeks from 1880 to 1886 (Porter 1983). ``cartel`` is 1 while the railroads
        were reported to collude, and ``ice`` while the Great Lakes were closed to their rivals.
    """
    path = third_party_file("CartelStability.rda", download=download)
    table = read_file(path, Request(["price"])).frame
    flags = {name: (table[name] == "yes").astype(int) for name in ("cartel", "ice")}
    table = table.assign(route=1, week=range(1, len(table) + 1), **flags)
    return read_prices(table, item="route", time="week", price="price")


def read_vincent(*, download: bool = False) -> Panel:
    """Read the simulated prices behind the slides, from the third-party ``stickyprices.dta``.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    Panel
        With the file's columns, and its ``ln_materials`` again as ``cost``, as in `simulate`.
    """
    path = third_party_file("stickyprices.dta", download=download)
    panel = read_prices(path, item="id", time="quarter", log_price="ln_price", value_labels=False)
    return panel.assign(cost=panel.data["ln_materials"], firm=panel.data["firm"].astype(int))
