"""The paper's estimates, and economies that obey its model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, check_choice, check_count, check_number
from sslib.datasets._economies import follow_band, overridden
from sslib.datasets._published import published_table
from sslib.datasets.switzerland._sectors import (
    QUARTERS,
    TYPES,
    VAT,
    Economy,
    as_panel,
    economy,
    joined,
    shelves,
)
from sslib.panel import Panel

LEAST = {"sigma_e": 0, "rise": 0, "fall": 0}
_KAPPA = np.sqrt(3) / np.pi


def parameters(kind: str = "Total") -> pd.Series:
    """Return a column of the paper's Table 3, in the names, signs and units of `PairwiseLogit`.

    Parameters
    ----------
    kind : {"Total", "Non-durable", "Semi-durable", "Durable", "Services"}, default "Total"
        The type of product.

    Returns
    -------
    pandas.Series
        The slopes and ``sigma_e``, then the mean bands ``rise`` and ``fall``.
    """
    check_choice("type", kind, ["Total", *TYPES])
    column = published_table("switzerland", 3)[kind]
    return pd.Series(
        {
            "desired.trend": column["β₁"],
            "desired.shock": column["β₂"],
            "rise.inflation": column["δ⁺"],
            "fall.inflation": -column["δ⁻"],
            "sigma_e": column["σ"] / 100,
            "rise": column["θ⁺ − μ"] / 100,
            "fall": -column["θ⁻ − μ"] / 100,
        }
    )


def simulate(
    *,
    size: float = 1.0,
    sales: bool = True,
    shrink: float = 1.0,
    zero_inflation: str | None = None,
    params: Mapping[str, float] | pd.Series | None = None,
    seed: int = 0,
) -> Panel:
    """Simulate quarterly prices from 1994 to 2007 under the (S,s) rule, with Table 3's parameters.

    Products are replaced at random, and each starts at its desired price. Bands differ by 10%
    between groups and by 10% between products. They are 3 points narrower in the first quarter, and
    the rise band another 4 when VAT changes. A product's markup and bands are correlated with the
    cost growth that it will meet.

    Parameters
    ----------
    size : float, default 1
        The number of products and quotes, as a multiple of those in the paper's Table 1.
    sales : bool, default True
        Whether 2% of the quotes are flagged sales, and 1% unflagged deviations of one quarter.
    shrink : float, default 1
        A factor on the shocks and on everything in the bands, for smaller price changes.
    zero_inflation : {"both", "desired", "bands"}, optional
        Rerun the same shocks with aggregate inflation taken out of those equations.
    params : dict or pandas.Series, optional
        Values for every type, in place of those of `parameters`. As in `simulate_sector`,
        ``desired.cost`` may be given, and then sets both slopes of the desired price.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns ``product``, ``quarter``, ``log_price``, ``sale``, ``group``, ``sector``,
        ``type``, the sector's ``weight``, ``season`` and ``vat``. The sector's true trend
        ``inflation``, and its cumulated ``trend`` and ``shock``, would not show in real data.
    """
    check_number("size", size, 0.02, 100)
    check_number("shrink", shrink, 0.01, 10)
    check_choice("sales", sales, [True, False])
    check_choice("zero_inflation", zero_inflation, [None, "both", "desired", "bands"])
    aggregates, changes = economy(seed), with_both_slopes(params)
    sectors, parts = aggregates.sectors, []
    for number in sectors.index:
        rng = np.random.default_rng([seed, 1, number])
        p = overridden(parameters(sectors.loc[number, "type"]), changes, LEAST)
        parts.append(_sector(aggregates, number, p, size, shrink, zero_inflation, rng))
        if sales:
            draw = rng.random(len(parts[-1]["log_price"]))
            parts[-1]["sale"] = draw < 0.02
            odd = (draw > 0.99) * rng.normal(0, 0.05, len(draw))
            parts[-1]["log_price"] += np.where(draw < 0.02, np.log(0.8), odd)

    return joined(parts, sectors)


def with_both_slopes(params: Mapping[str, float] | pd.Series | None) -> dict[str, float]:
    """Let ``desired.cost`` stand for both slopes of the desired price."""
    changes = dict({} if params is None else params)
    if "desired.cost" in changes:
        both = changes.pop("desired.cost")
        changes = {"desired.trend": both, "desired.shock": both} | changes
    return changes


def simulate_sector(
    *,
    products: int = 2000,
    quarters: int = 17,
    params: Mapping[str, float] | pd.Series | None = None,
    correlation: float = 0.0,
    exogenous: bool = False,
    seed: int = 0,
) -> Panel:
    """Simulate one balanced sector whose products have costs of their own, for Monte Carlo studies.

    A product's log cost starts at a level with standard deviation 0.1, and takes random steps of
    0.03 around the common inflation rate. Markups have a standard deviation of 0.1, and bands
    differ by 15% between products.

    Parameters
    ----------
    products, quarters : int, default 2000 and 17
        The size of the panel. The paper's products last 17 quarters on average.
    params : dict or pandas.Series, optional
        Values for ``desired.cost``, which is 1, or in place of ``rise.inflation``,
        ``fall.inflation``, ``sigma_e``, ``rise`` and ``fall`` from `parameters`.
    correlation : float, default 0
        The correlation between a product's markup and its first cost.
    exogenous : bool, default False
        Whether each quarter's gap is measured from an ``old_price`` that is drawn afresh, around
        cost with a standard deviation of 0.1. Then only the direction of a change has meaning.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns ``product``, ``quarter``, ``log_price``, ``cost`` and ``inflation``, and
        the ``old_price`` that the gap was measured from.
    """
    check_count("products", products, least=2)
    check_count("quarters", quarters, least=3)
    check_count("seed", seed, least=0)
    check_number("correlation", correlation, -1, 1)
    check_choice("exogenous", exogenous, [True, False])
    defaults = pd.concat([pd.Series({"desired.cost": 1.0}), parameters().iloc[2:]])
    p = overridden(defaults, params, LEAST)

    rng, shape = np.random.default_rng(seed), (products, quarters)
    inflation = rng.normal(0.009 / 4, 0.003, quarters)
    level, own = 0.1 * rng.standard_normal((2, products, 1))
    steps = inflation + 0.03 * rng.standard_normal(shape)
    cost = level + steps.cumsum(axis=1) - steps[:, :1]
    markup = correlation * level + np.sqrt(1 - correlation**2) * own
    desired = markup + p["desired.cost"] * cost + rng.logistic(0, _KAPPA * p["sigma_e"], shape)
    rise, fall = (
        p[side] * _spread(rng, 0.15, (products, 1))
        + p[f"{side}.inflation"] * (inflation - 0.009 / 4)
        for side in ("rise", "fall")
    )
    if exogenous:
        old = cost + 0.1 * rng.standard_normal(shape)
        gap = desired - old
        price = np.cumsum(gap * ((gap > rise) | (gap < -fall)), axis=1)
    else:
        price = follow_band(desired, rise, fall)
        old = np.column_stack([np.full(products, np.nan), price[:, :-1]])
    product, t = np.indices(shape).reshape(2, -1)
    return as_panel(
        {
            "product": product + 1,
            "quarter": pd.period_range(QUARTERS[0], periods=quarters)[t],
            "log_price": price.ravel(),
            "cost": cost.ravel(),
            "inflation": inflation[t],
            "old_price": old.ravel(),
        }
    )


def _sector(
    aggregates: Economy,
    number: int,
    p: pd.Series,
    size: float,
    shrink: float,
    zero_inflation: str | None,
    rng: np.random.Generator,
) -> dict[str, NDArray]:
    """Return the columns of one sector's quotes."""
    sector = aggregates.sectors.loc[number]
    new, product, group = shelves(sector, size, rng)
    shape, rows, count = new.shape, len(new), int(new.sum())

    rate, aggregate = aggregates.trend[number].to_numpy(), aggregates.macro["inflation"].to_numpy()
    shock = (aggregates.rates[number].to_numpy() - rate).cumsum()
    trend = (rate - aggregate * (zero_inflation in ("both", "desired"))).cumsum()
    inflation = rate - aggregate * (zero_inflation in ("both", "bands"))

    # The effects are correlated with the inflation of a product's own lifetime.
    lifetime = np.bincount(product.ravel(), np.tile(rate, rows)) / np.bincount(product.ravel())
    lean = ((lifetime - lifetime.mean()) / lifetime.std())[product] if count > rows else 0.0
    markup = 0.1 * lean + 0.2 * rng.standard_normal(count)[product]
    desired = markup + p["desired.trend"] * trend + p["desired.shock"] * shock
    desired += shrink * rng.logistic(0, _KAPPA * p["sigma_e"], shape)
    bands, narrower = [], 0.03 * (QUARTERS.quarter == 1)
    for side, events in [("rise", narrower + 0.04 * VAT), ("fall", narrower)]:
        own = _spread(rng, 0.1, sector["groups"])[group] * _spread(rng, 0.1, count)[product]
        own *= np.exp(0.03 * lean)
        swing = p[f"{side}.inflation"] * (inflation - rate.mean()) - (events - np.mean(events))
        bands.append(shrink * (p[side] * own / own.mean() + swing))
    return {
        "product": product.ravel().astype(np.int32) + 1,
        "log_price": follow_band(desired, bands[0], bands[1], new).ravel(),
        "sale": np.zeros(new.size, bool),
        "group": group.ravel().astype(np.int16) + 1,
        "inflation": np.tile(inflation, rows),
        "trend": np.tile(trend, rows),
        "shock": np.tile(shock, rows),
    }


def _spread(rng: np.random.Generator, sd: float, shape: int | tuple[int, int]) -> Array:
    """Draw positive factors with a mean of one."""
    return rng.lognormal(-(sd**2) / 2, sd, shape)
