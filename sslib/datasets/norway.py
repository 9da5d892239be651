"""Norwegian producer prices: Nilsen and Vange's (2016) numbers, and a synthetic stand-in."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import check_choice
from sslib._parallel import spawn_seeds
from sslib._types import Integers
from sslib.datasets._published import published_table
from sslib.models.partial_adjustment import simulate_prices
from sslib.panel import Panel
from sslib.panel._read import synthetic_panel

__all__ = ["LABELS", "as_printed", "moments", "parameters", "simulate"]

#: The row of the paper's tables that holds each of the library's parameters and moments.
LABELS = {
    "sigma": "σ",
    "rise": "U",
    "fall": "L",
    "inertia_up": "θ up",
    "inertia_down": "θ down",
    "january": "y",
    "share_medium_fall": "[−5%, −2.5%)",
    "share_small_fall": "[−2.5%, −0.5%)",
    "share_unchanged": "[−0.5%, 0.5%]",
    "share_small_rise": "(0.5%, 2.5%]",
    "share_medium_rise": "(2.5%, 5%]",
    "frequency_january": "Changes in January",
    "correlation_up": "Serial corr. (up)",
    "correlation_down": "Serial corr. (down)",
    "sd": "sd",
    "rank_12": "Rank 12",
    "rank_11": "Rank 11",
    "rank_2": "Rank 2",
    "rank_1": "Rank 1",
}
_NAMES = {label: name for name, label in LABELS.items()}
_FIRST_YEAR, _YEARS, _PRODUCT_YEARS = 2004, 6, 6400


def parameters(table: str | int = 1, column: str = "(1)") -> pd.Series:
    """Return a column of published parameters in the library's names and signs.

    Parameters
    ----------
    table : {1, 2, 3}, default 1
        The paper's table.
    column : str, default "(1)"
        Its column, as in `published_table`.

    Returns
    -------
    pandas.Series
        All six parameters. A friction that the column leaves out is switched off.

    Examples
    --------
    >>> parameters(1, "(4)")[["fall", "inertia_up"]].tolist()
    [0.1289, 0.0]
    """
    check_choice("table", str(table), ["1", "2", "3"])
    printed = published_table("norway", table).rename(_NAMES)
    check_choice("column", column, printed.columns[printed.loc["sigma"].notna()])
    values = printed[column].reindex(list(LABELS)[:6]).abs()
    return values.fillna({"january": 1.0}).fillna(0.0)


def moments() -> pd.DataFrame:
    """Return the real moments of Norwegian producer prices, from the paper's Table A1.

    Returns
    -------
    pandas.DataFrame
        The columns ``value`` and ``se``, under the library's names for the moments.
    """
    columns = {what: published_table("norway", "A1", what)["Moment"] for what in ("value", "se")}
    return pd.DataFrame(columns).rename(_NAMES)


def as_printed(values: pd.Series) -> pd.Series:
    """Translate parameters or moments to the paper's labels, and `fall` to its negative L.

    Parameters
    ----------
    values : pandas.Series
        Under the library's names. For standard errors, take the absolute value afterwards.

    Returns
    -------
    pandas.Series
    """
    return values.where(values.index != "fall", -values).rename(LABELS)


def simulate(
    *,
    by_group: bool = False,
    params: Mapping[str, float] | pd.Series | None = None,
    drift: float = 0.0025,
    seed: int = 0,
) -> Panel:
    """Simulate a synthetic panel shaped like the paper's confidential one.

    It has 1,676 products in the five groups of Table 2, and about 76,800 monthly quotes from 2004
    to 2009. A plant makes up to 20 products, about five on average, and reports them for two to
    six whole years, sometimes with a year missing. Shocks are independent across products.

    Parameters
    ----------
    by_group : bool, default False
        Give each group its own parameters from Table 2, instead of Table 1's first column.
    params : dict or pandas.Series, optional
        Parameter values to use in place of the published ones, in every group.
    drift : float, default 0.0025
        Monthly growth of the desired log price.
    seed : int, default 0
        Seeds the sample and the shocks.

    Returns
    -------
    Panel
        With the columns ``product``, ``plant``, ``group``, ``month`` and ``log_price``.
    """
    counts = published_table("norway", 2).loc["N"].astype(int)
    sample_seed, *seeds = spawn_seeds(seed, 1 + len(counts))
    rng = np.random.default_rng(sample_seed)
    sizes = np.concatenate([_plant_sizes(count, rng) for count in counts])
    plant = np.repeat(np.arange(len(sizes)), sizes)

    paths = []
    for (group, count), own_seed in zip(counts.items(), seeds, strict=True):
        values = dict(parameters(2, group) if by_group else parameters())
        values |= {} if params is None else dict(params)
        panel = simulate_prices(values, items=count, months=12 * _YEARS, drift=drift, seed=own_seed)
        paths.append(panel.log_price.reshape(count, -1))
    log_price = np.vstack(paths) + rng.normal(5.0, 1.0, len(sizes))[plant, None]

    product, month = np.nonzero(_reporting_years(sizes, rng)[plant].repeat(12, axis=1))
    quotes = pd.DataFrame(
        {
            "product": product,
            "plant": plant[product],
            "group": counts.index.repeat(counts)[product],
            "month": pd.period_range(f"{_FIRST_YEAR}-01", periods=12 * _YEARS, freq="M")[month],
            "log_price": log_price[product, month],
        }
    )
    return synthetic_panel(quotes, "product", "month")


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
