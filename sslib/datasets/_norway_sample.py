"""The shape of the Norwegian sample: products in plants, which report for whole years."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib.datasets._published import published_table
from sslib.panel import Panel
from sslib.panel._read import synthetic_panel

MONTHS = pd.period_range("2004-01", "2009-12", freq="M")
_YEARS, _PRODUCT_YEARS = 6, 6400


def group_sizes() -> pd.Series:
    """Return the number of products in each group."""
    return published_table("norway", 2).loc["N"].astype(int)


def surveyed(log_price: Array, seed: int) -> Panel:
    """Keep the quotes that a survey would, of prices by product and month.

    With a multiple of the paper's products, each further set repeats the first one's design.
    """
    rng, counts = np.random.default_rng(seed), group_sizes()
    sizes = np.concatenate([_plant_sizes(count, rng) for count in counts])
    plant, level = np.repeat(np.arange(len(sizes)), sizes), rng.normal(5.0, 1.0, len(sizes))
    copy, own = np.divmod(np.arange(len(log_price)), len(plant))
    product, month = np.nonzero(_reporting_years(sizes, rng)[plant[own]].repeat(12, axis=1))
    quotes = {
        "product": product,
        "plant": (plant[own] + copy * len(sizes))[product],
        "group": counts.index.repeat(counts)[own[product]],
        "month": MONTHS[month],
        "log_price": log_price[product, month] + level[plant[own[product]]],
    }
    return synthetic_panel(pd.DataFrame(quotes), "product", "month")


def _plant_sizes(products: int, rng: np.random.Generator) -> Integers:
    ends = np.cumsum(np.minimum(rng.geometric(1 / 5, products), 20))
    return np.diff(np.r_[0, ends[ends < products], products])


def _reporting_years(sizes: Integers, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Mark the years in which each plant reports, adding years until the sample is full."""
    years = np.full(len(sizes), 2)
    while years @ sizes < _PRODUCT_YEARS - 2:
        room = (years < _YEARS) & (sizes <= _PRODUCT_YEARS + 2 - years @ sizes)
        years[rng.choice(np.flatnonzero(room))] += 1

    reports = np.zeros((len(sizes), _YEARS), bool)
    for row, count in zip(reports, years, strict=True):
        pause = int(count < _YEARS and rng.random() < 0.1)
        first = rng.integers(_YEARS - count - pause + 1)
        row[first : first + count + pause] = True
        if pause:
            row[first + rng.integers(1, count)] = False
    return reports
