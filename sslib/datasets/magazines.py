"""Magazine cover prices: Willis's (2000) numbers, Cecchetti's file, and a synthetic stand-in."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice
from sslib.datasets._published import published_table
from sslib.datasets._third_party import third_party_file
from sslib.models.menu_cost import MenuCost, Process
from sslib.panel import Panel, read_prices
from sslib.panel._io import Request, read_file

__all__ = ["LABELS", "model", "parameters", "process", "read_cecchetti", "series", "simulate"]

#: The row of the paper's tables that holds each of the library's parameters and moments.
LABELS = {
    "cost_mean": "μ",
    "cost_sd": "σ",
    "cost_rho": "ρ",
    "elasticity": "θ",
    "curvature": "γ",
    "age": "Years since change",
    "cumulative_inflation": "Cumulative inflation",
    "cumulative_sales": "Cumulative sales growth",
    "inflation": "Inflation",
    "sales": "Sales",
    "correlation": "Correlation of changes",
}
_NAMES = {label: name for name, label in LABELS.items()}


def parameters(persistent: bool = False) -> pd.Series:
    """Return the estimates of Table 4 under the library's names.

    Parameters
    ----------
    persistent : bool, default False
        Those of Model 2, with persistent costs, instead of Model 1.

    Returns
    -------
    pandas.Series
    """
    check_choice("persistent", persistent, [True, False])
    column = published_table("magazines", 4)[f"Model {1 + persistent}"].rename(_NAMES)
    return column[list(LABELS)[:5]].fillna(0.0)


def series() -> pd.DataFrame:
    """Return the real industry series of Table 1, for 1959 to 1979.

    Returns
    -------
    pandas.DataFrame
        By year, ``inflation`` as a log change, and ``sales`` divided by their mean.
    """
    table = published_table("magazines", 1).rename(int)
    sales = table["Sales"]
    return pd.DataFrame({"inflation": table["Inflation (%)"] / 100, "sales": sales / sales.mean()})


@cache  # so that its chain is worked out once
def process(*, printed: bool = False) -> Process:
    """Return the autoregression of Table 2.

    The paper prints no covariance for the shocks, so it comes from the residuals on `series`.
    Its rounded coefficients would put long-run sales at 0.95. Sales are scaled to average one, so
    we choose the constant in their equation to make them do so.

    Parameters
    ----------
    printed : bool, default False
        Keep that constant as printed.

    Returns
    -------
    Process
    """
    table, real = published_table("magazines", 2).to_numpy(), series()
    values = np.column_stack([np.log(real["inflation"]), real["sales"]])
    (constant, own, on_sales), slope = table[0, :3], table[:, 1:3]
    covariance = np.cov((values[1:] - values[:-1] @ slope.T).T)
    mean = np.array([(constant + on_sales) / (1 - own), 1.0])
    return Process(table[:, 0] if printed else mean - slope @ mean, slope, covariance)


def model(persistent: bool = False) -> MenuCost:
    """Set the model up on the real auxiliary estimates of Table 3, with `series` and `process`.

    Parameters
    ----------
    persistent : bool, default False
        Model 2 instead of Model 1.

    Returns
    -------
    MenuCost
    """
    return _model(persistent, process())


def _model(persistent: bool, beliefs: Process) -> MenuCost:
    values, errors = (
        published_table("magazines", 3, what)["Data"].rename(_NAMES) for what in ("value", "se")
    )
    real = series()
    return MenuCost.from_estimates(
        values.iloc[:6],
        std_errors=errors.iloc[:5],
        inflation=real["inflation"],
        sales=real["sales"],
        items=38,
        persistent=persistent,
        process=beliefs,
    )


def simulate(
    *,
    persistent: bool = False,
    magazines: int = 38,
    params: Mapping[str, float] | pd.Series | None = None,
    printed: bool = False,
    seed: int = 0,
) -> Panel:
    """Simulate synthetic cover prices along the real path of inflation and sales.

    Twenty calm years come before 1959, so fit the panel with ``years=(1959, 1979)``,
    ``inflation="inflation"`` and ``process=process()``.

    Parameters
    ----------
    persistent : bool, default False
        Use the estimates of Model 2 instead of Model 1.
    magazines : int, default 38
        The number of magazines.
    params : dict or pandas.Series, optional
        Parameter values to use in place of the published ones.
    printed : bool, default False
        Let firms believe ``process(printed=True)``.
    seed : int, default 0
        Seeds the menu costs.

    Returns
    -------
    Panel
        With the columns of `MenuCost.simulate`.
    """
    values = {**parameters(persistent), **({} if params is None else params)}
    return _model(persistent, process(printed=printed)).simulate(values, firms=magazines, seed=seed)


def read_cecchetti(*, download: bool = False) -> Panel:
    """Read Stephen Cecchetti's real cover prices from the third-party ``MagazinePrices.rda``.

    Years get their century. Science Digest has two rows for 1945 at one price, and the second is
    listed in `Panel.dropped_rows`. Nothing else is altered.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    Panel
        With the file's columns, among them ``sales``, and ``length``, the age of the price.
    """
    path = third_party_file("MagazinePrices.rda", download=download)
    table = read_file(path, Request(["price"])).frame
    table = table.assign(year=1900 + table["year"].astype(int))
    repeated = table.duplicated(["magazine", "year", "price"])
    panel = read_prices(table[~repeated], item="magazine", time="year", price="price")
    reasons = pd.Series("repeated quote", table.index[repeated], dtype=str, name="reason")
    return replace(panel, dropped_rows=reasons)
