"""A twin of the Swiss quotes, calibrated to the paper's Table 2 alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice, check_count, check_number
from sslib.datasets._economies import (
    autoregression,
    calibrated,
    normal_scores,
    overridden,
    standardised,
)
from sslib.datasets._published import published_table
from sslib.datasets.switzerland._sectors import (
    QUARTERS,
    TYPES,
    Economy,
    as_panel,
    joined,
    macro_series,
    read_cpi,
    sector_table,
    shelves,
)
from sslib.models import Rule
from sslib.panel import Panel


class Variant(NamedTuple):
    """What the targets leave open."""

    persistence: float = 1.0  # of a product's own shocks
    spread: float = 0.5  # of the log of the scale that its shocks and its band share
    free: tuple[float, float] = (0.02, 0.01)
    trends: float = 0.0  # the autocorrelation of the factors in sectors' inflation
    real: bool = False


#: The twin's variants. Each changes one open choice, and is calibrated afresh.
FORMS = {
    "default": Variant(),
    "persistence 0.9": Variant(persistence=0.9),
    "persistence 0.7": Variant(persistence=0.7),
    "spread 0.25": Variant(spread=0.25),
    "spread 0.75": Variant(spread=0.75),
    "no free changes": Variant(free=(0.0, 0.0)),
    "lasting trends": Variant(trends=0.8),
    "real series": Variant(real=True),
}
# From `read_cpi`, as a test checks: the spread of sectors' mean rates, in per cent a year, and
# the standard deviations of the common and the own part of a quarter's rate.
SIZES = pd.DataFrame(
    [[0.88, 0.61, 0.96], [0.97, 0.43, 0.69], [3.57, 0.31, 0.59], [0.37, 0.29, 0.79]],
    TYPES,
    ["spread", "common", "own"],
)
AGGREGATE_SD = 0.0032  # a quarter's, if the real years' came from independent quarters


def twin_economy(seed: int = 0, *, form: str = "default") -> Economy:
    """Draw the twin's sectors and their inflation.

    Sectors of one type have equal sizes and weights, and their mean inflation is Table 2's. The
    spread of their trends and the size of their shocks are those of the real indices.

    Parameters
    ----------
    seed, form
        The same values give `twin` the same economy.

    Returns
    -------
    Economy
    """
    check_count("seed", seed, least=0)
    check_choice("form", form, FORMS)
    if FORMS[form].real:
        return read_cpi()
    rng, sectors, length = np.random.default_rng([seed, 0]), sector_table(), len(QUARTERS)
    spread, common, own = (SIZES.loc[sectors["type"]] / 100).to_numpy().T
    scores = np.concatenate([normal_scores(sum(sectors["type"] == kind)) for kind in TYPES])
    yearly = published_table("switzerland", 2).loc[sectors["type"], "Inflation"].to_numpy() / 100

    factors = standardised(autoregression(rng.standard_normal((length, 4)), FORMS[form].trends))
    aggregate = AGGREGATE_SD * factors[:, 0]
    others = standardised(factors[:, 1:] @ rng.standard_normal((3, len(sectors))))
    others *= np.sqrt(np.fmax(common**2 - AGGREGATE_SD**2, 0))
    trend = (yearly + spread * scores) / 4 + aggregate[:, None] + others
    shocks = own * standardised(rng.standard_normal(trend.shape))

    indicators = factors @ rng.normal(0, 0.5, (4, 39)) + rng.standard_normal((length, 39))
    rates, trends = (pd.DataFrame(x, QUARTERS, sectors.index) for x in (trend + shocks, trend))
    return Economy(sectors, rates, trends, macro_series(aggregate, indicators))


def twin(
    *,
    size: float = 1.0,
    form: str = "default",
    params: Mapping[str, float] | pd.Series | None = None,
    sales: bool = False,
    zero_inflation: bool = False,
    seed: int = 0,
) -> Panel:
    """Simulate synthetic quotes that look like the paper's, although they do not obey its model.

    A product's desired price follows its sector's index one for one, plus a drift and permanent
    shocks of its own. The probability of a change rises smoothly with the gap, whatever inflation
    is. Products differ in the scale of their shocks and bands, and each starts at its desired
    price.

    For each type, the shock, the two thresholds and the drift are calibrated to Table 2's two
    frequencies and two sizes. The share of sales is calibrated to the share of rises that section
    4.4 gives with them.

    Parameters
    ----------
    size : float, default 1
        The number of products and quotes, as a multiple of those in the paper's Table 1.
    form : str, default "default"
        A key of `FORMS`. "real series" needs the file of `read_cpi`.
    params : dict or pandas.Series, optional
        Values for every type, in place of the calibrated ``sigma_e``, ``rise``, ``fall`` and
        ``drift``, a ``desired.cost`` of 1, or ``rise.inflation`` and ``fall.inflation`` of 0.
    sales : bool, default False
        Whether some quotes are flagged sales, at a fifth off.
    zero_inflation : bool, default False
        Rerun the same shocks with aggregate inflation taken out.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns ``product``, ``quarter``, ``log_price``, ``sale``, ``group``, ``sector``,
        ``type``, the sector's ``weight``, ``season`` and ``vat``.
    """
    check_number("size", size, 0.02, 100)
    for name, flag in {"sales": sales, "zero_inflation": zero_inflation}.items():
        check_choice(name, flag, [True, False])
    aggregates, stored = twin_economy(seed, form=form), calibrated("switzerland", form)
    values = {kind: stored[kind] | dict({} if params is None else params) for kind in TYPES}
    return draw(
        aggregates, FORMS[form], values, size, seed, stored["sales"] * sales, zero_inflation
    )


def draw(
    aggregates: Economy,
    variant: Variant,
    values: Mapping[str, Mapping[str, float]],
    size: float,
    seed: int,
    sales: float = 0.0,
    zero_inflation: bool = False,
) -> Panel:
    """Simulate the types that `values` names."""
    fixed = {"desired.cost": 1.0, "rise.inflation": 0.0, "fall.inflation": 0.0}
    usual = pd.Series(fixed | dict.fromkeys(["sigma_e", "rise", "fall", "drift"], 0.0))
    sectors, parts = aggregates.sectors[aggregates.sectors["type"].isin(values)], []
    removed = zero_inflation * aggregates.macro["inflation"].to_numpy()
    for number, sector in sectors.iterrows():
        p = overridden(usual, values[sector["type"]], {"sigma_e": 0, "rise": 0, "fall": 0})
        rng = np.random.default_rng([seed, 1, number])
        new, product, group = (x.ravel() for x in shelves(sector, size, rng))
        t = np.arange(len(new)) % len(QUARTERS)
        scale = np.exp(variant.spread * rng.permutation(normal_scores(new.sum())))[product]
        trend = aggregates.trend[number].to_numpy()
        swing = (trend - trend.mean() - removed)[t]
        rule = Rule(
            sigma=p["sigma_e"] * scale,
            rise=np.fmax(p["rise"] * scale + p["rise.inflation"] * swing, 0),
            fall=np.fmax(p["fall"] * scale + p["fall.inflation"] * swing, 0),
            desired=p["desired.cost"] * (aggregates.rates[number].to_numpy() - removed).cumsum()[t],
            drift=p["drift"],
            persistence=variant.persistence,
            smooth=True,
            free=variant.free,
        )
        first = rng.normal(0, 0.2, new.sum())[product]
        design = as_panel({"product": product, "quarter": QUARTERS[t], "log_price": first})
        price = rule.simulate(design, burn_in=1, seed=int(rng.integers(2**32))).log_price
        sale = rng.random(len(new)) < sales
        part = {"product": product.astype(np.int32) + 1, "log_price": price + np.log(0.8) * sale}
        parts.append(part | {"sale": sale, "group": group.astype(np.int16) + 1})
    return joined(parts, sectors)
