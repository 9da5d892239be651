"""Retail prices: real panels that belong to others, their twins, and a synthetic file in a mess."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from sslib._utils.checks import check_count
from sslib.datasets._parameters import overridden
from sslib.datasets._retail_economies import parameters, simulate, twin
from sslib.datasets._third_party import third_party_file
from sslib.errors import DataWarning
from sslib.panel import Panel, read_prices
from sslib.panel._io import Request, read_file

__all__ = [
    "coffee",
    "orange_juice",
    "parameters",
    "sandwiches",
    "simulate",
    "tulancingo",
    "twin",
    "write_messy_file",
]


def sandwiches(*, download: bool = False) -> Panel:
    """Read the UK consumer price index's quotes for take-away sandwiches in one region.

    Some shop codes have several quotes in a month, with nothing to tell the series apart. Those
    rows are left out, and listed in ``dropped_rows``.

    Parameters
    ----------
    download : bool, default False
        As for `sslib.datasets.third_party_file`.

    Returns
    -------
    Panel
        Of 166 shops, monthly from 1988 to 2025. ``sale`` is the collectors' flag for a sale.
    """
    path = third_party_file("ons_sandwiches.csv", download=download)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        panel = read_prices(
            path, item="shop_code", time="quote_date", price="price", duplicates="drop"
        )
    return panel.assign(sale=panel.data["indicator_box"].isin(["S"]))


def tulancingo(*, download: bool = False) -> Panel:
    """Read the Mexican consumer price index's quotes for food and drink in one city.

    Parameters
    ----------
    download : bool, default False
        As for `sslib.datasets.third_party_file`.

    Returns
    -------
    Panel
        Of 358 items, from January 2016 to July 2018. Each price is an average over its month.
    """
    path = third_party_file("inegi_tulancingo.csv", download=download)
    item = ["Clave generico", "Consecutivo"]
    time = ["Año", "Mes"]
    return read_prices(path, item=item, time=time, price="Precio promedio", encoding="cp1252")


def coffee(*, download: bool = False) -> Panel:
    """Read monthly scanner data on coffee, from the R package PriceIndices.

    Parameters
    ----------
    download : bool, default False
        As for `sslib.datasets.third_party_file`.

    Returns
    -------
    Panel
        Of 79 products (``prodID``) in 20 outlets (``retID``), from December 2017 to November 2020.
    """
    path = third_party_file("coffee.rda", download=download)
    return read_prices(path, item=["prodID", "retID"], time="time", price="prices")


def orange_juice(*, download: bool = False) -> Panel:
    """Read weekly prices of orange juice at Dominick's stores, from the R package bayesm.

    Parameters
    ----------
    download : bool, default False
        As for `sslib.datasets.third_party_file`.

    Returns
    -------
    Panel
        Of 11 brands in 83 stores, with each row's own ``price``, and ``deal`` for promotions.
        The chain's week 1 began on 14 September 1989.
    """
    path = third_party_file("orangeJuice.rda", download=download)
    table = read_file(path, Request(["brand"])).frame
    # Every row holds the prices of all eleven brands.
    prices = table[[f"price{brand}" for brand in range(1, 12)]]
    own = prices.to_numpy()[np.arange(len(table)), table["brand"].to_numpy(int) - 1]
    table = table.drop(columns=[*prices, "constant"]).assign(price=own)
    table["date"] = pd.Timestamp("1989-09-14") + pd.to_timedelta(7 * (table["week"] - 1), "D")
    return read_prices(table, item=["store", "brand"], time="date", price="price")


def write_messy_file(
    path: str | os.PathLike[str],
    *,
    params: Mapping[str, float] | pd.Series | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Write synthetic monthly prices as a European spreadsheet might export them.

    The desired log price of 300 articles in two shops is 0.8 times log cost, plus a normal article
    effect and shock with standard deviations 0.1 and 0.05. Bands are 0.08 for rises and 0.12 for
    falls, with a standard deviation of 0.03. The file adds title rows, sales, rounding errors,
    repeated rows, zeros and missing prices.

    Parameters
    ----------
    path : path
        The file to write.
    params : dict or pandas.Series, optional
        Other values for ``pass_through``, ``sigma_e``, ``rise`` and ``fall``.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    pandas.DataFrame
        The quotes before they were spoiled. ``attrs["truth"]`` holds those four values.
    """
    check_count("seed", seed, least=0)
    usual = pd.Series({"pass_through": 0.8, "sigma_e": 0.05, "rise": 0.08, "fall": 0.12})
    p = overridden(usual, params, dict.fromkeys(usual.index, 0))
    rng, shape = np.random.default_rng(seed), (600, 48)
    cost = rng.normal(5.5, 0.7, (600, 1)) + rng.normal(0.003, 0.025, shape).cumsum(axis=1)
    desired = 2 + p["pass_through"] * cost + rng.normal(0, 0.1, (600, 1))
    desired += rng.normal(0, p["sigma_e"], shape)
    rise, fall = np.abs(rng.normal([[[p["rise"]]], [[p["fall"]]]], 0.03, (2, *shape)))
    price = desired.copy()
    for t in range(1, shape[1]):
        gap = desired[:, t] - price[:, t - 1]
        stays = (gap <= rise[:, t]) & (gap >= -fall[:, t])
        price[stays, t] = price[stays, t - 1]
    item, month = np.indices(shape).reshape(2, -1)
    quotes = pd.DataFrame(
        {
            "shop": np.array(["Nørrebro", "Århus"])[item % 2],
            "article": [f"{number:04d}" for number in item // 2 + 1],
            "date": pd.date_range("2019-01-01", periods=48, freq="MS")[month],
            "price": np.exp(price).round(2).ravel(),
            "cost": np.exp(cost).round(2).ravel(),
        }
    )

    draw = rng.random(len(quotes))
    seen = quotes["price"] * np.where(draw < 0.03, 0.7, 1) + 0.01 * (draw > 0.95)
    cells = {
        "SHOP": quotes["shop"],
        "ARTICLE": quotes["article"],
        "DATE": quotes["date"].dt.strftime("%d/%m/%Y"),
        "PRICE": "kr " + seen.mask(abs(draw - 0.5) < 2e-4, 0).map(_european),
        "COST": quotes["cost"].map(_european),
        "OFFER": (draw < 0.03).astype(int),
    }
    table = pd.DataFrame(cells)
    table.loc[abs(draw - 0.4) < 0.005, "PRICE"] = "n/a"
    table = pd.concat([table, table.sample(40, random_state=rng)]).sample(frac=1, random_state=rng)
    text = "Synthetic price survey\n\n" + table.to_csv(sep=";", index=False, lineterminator="\n")
    Path(path).write_text(text, "utf-8-sig", newline="\r\n")
    quotes.attrs["truth"] = p.to_dict()
    return quotes


def _european(number: float) -> str:
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))
