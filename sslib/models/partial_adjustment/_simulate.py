"""Whole price paths, for when the panel itself is wanted and not only its moments."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, check_choice, check_count, check_number
from sslib.errors import SpecificationError
from sslib.inference.toolkit import Params
from sslib.models.partial_adjustment._moments import NEGLIGIBLE
from sslib.models.partial_adjustment._rule import SMALL_GAPS, as_tuple
from sslib.panel import Panel
from sslib.panel.toolkit import synthetic_panel


def simulate_prices(
    params: Params,
    *,
    items: int,
    months: int,
    drift: float,
    first_year: int = 2000,
    small_gaps: str = "close",
    burn_in: int = 96,
    seed: int = 0,
) -> Panel:
    """Simulate a balanced monthly panel from the partial-adjustment model.

    Parameters
    ----------
    params : Result, dict or pandas.Series
        The six parameters of `PartialAdjustment`.
    items, months : int
        The size of the panel.
    drift : float
        Monthly growth of the desired log price.
    first_year : int, default 2000
        The panel starts in January of this year.
    small_gaps : {"close", "hold"}, default "close"
        See `PartialAdjustment`.
    burn_in : int, default 96
        Months simulated and discarded first.
    seed : int, default 0
        Seeds the shocks.

    Returns
    -------
    Panel
        Synthetic quotes, with the columns ``item``, ``month`` and ``log_price`` and the logs of
        the unobserved ``desired`` and ``target`` prices.

    Examples
    --------
    >>> from sslib import price_facts
    >>> rule = {"sigma": 0.03, "rise": 0.1, "fall": 0.1, "january": 1}
    >>> lumpy = rule | {"inertia_up": 0, "inertia_down": 0}
    >>> panel = simulate_prices(lumpy, items=200, months=36, drift=0.002)
    >>> bool(price_facts(panel)["size_up"] > 0.1)  # a price must cross the band to move
    True
    """
    check_count("items", items)
    check_count("months", months)
    check_count("first_year", first_year)
    check_number("drift", drift)
    check_choice("small_gaps", small_gaps, SMALL_GAPS)
    item, month = np.divmod(np.arange(items * months), months)
    paths = simulate_quotes(params, item, month, drift, small_gaps, burn_in, seed)
    calendar = pd.PeriodIndex.from_ordinals(month + 12 * (first_year - 1970), freq="M")
    quotes = pd.DataFrame({"item": item, "month": calendar, **paths})
    return synthetic_panel(quotes, "item", "month")


def simulate_quotes(
    params: Params,
    item: Integers,
    month: Integers,
    drift: float,
    small_gaps: str,
    burn_in: int,
    seed: int,
) -> dict[str, Array]:
    """Return the three log prices at each (item, month), where month 0 is a January."""
    values = as_tuple(params)
    check_count("burn_in", burn_in, least=0)
    check_count("seed", seed, least=0)
    items, months = int(item.max()) + 1, int(month.max()) + 1
    if items * months > 10**8:
        raise SpecificationError(
            f"{items:,} items over {months:,} months is more than the limit of 100 million "
            "item-months. Look for a mistyped date, or simulate fewer items."
        )
    rng = np.random.default_rng(seed)
    shocks = (rng.standard_normal(items) for _ in range(burn_in + months))
    paths = follow_targets(values, shocks, (months, items), drift, small_gaps, burn_in)
    return dict(zip(("log_price", "desired", "target"), paths[:, month, item], strict=True))


def follow_targets(
    values: Sequence[float | Array],
    shocks: Iterable[Array],
    shape: tuple[int, int],
    drift: float,
    small_gaps: str,
    burn_in: int,
) -> Array:
    """Return the price, the desired price and the target, each by month and item.

    Each of the six `values` is one number, or one for each item.
    """
    sigma, rise, fall, inertia_up, inertia_down, january = values
    (desired, target, price), paths = np.zeros((3, shape[1])), np.empty((3, *shape))
    for t, shock in enumerate(shocks, -burn_in):
        desired = desired + drift + sigma * shock
        scale = january if t % 12 == 0 else 1.0
        gap = desired - target
        target = np.where((gap > scale * rise) | (gap < -scale * fall), desired, target)
        behind = target - price
        inertia = np.where(behind > 0, inertia_up, inertia_down)
        inertia[np.abs(behind) <= NEGLIGIBLE] = 1 - SMALL_GAPS[small_gaps]
        # Written so that a price that holds, or reaches its target, does so to the last bit.
        price = np.where(inertia == 0, target, price + (1 - inertia) * behind)
        if t >= 0:
            paths[:, t] = price, desired, target
    return paths
