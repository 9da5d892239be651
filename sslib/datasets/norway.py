"""Norwegian producer prices: Nilsen and Vange's (2016) numbers, and synthetic stand-ins."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from sslib._utils.checks import Array, Integers, check_choice, check_count, check_number
from sslib._utils.parallel import spawn_seeds
from sslib.datasets._economies import calibrated
from sslib.datasets._published import published_table
from sslib.models.partial_adjustment import PartialAdjustment, simulate_prices
from sslib.models.partial_adjustment._simulate import follow_targets
from sslib.panel import Panel
from sslib.panel.toolkit import synthetic_panel

__all__ = [
    "FORMS",
    "LABELS",
    "as_printed",
    "covariance",
    "moments",
    "parameters",
    "simulate",
    "twin",
]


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
MONTHS = pd.period_range("2004-01", "2009-12", freq="M")
_YEARS, _PRODUCT_YEARS, _BURN_IN = 6, 6400, 48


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
    counts = group_sizes()
    sample_seed, *seeds = spawn_seeds(seed, 1 + len(counts))
    paths = []
    for (group, count), own_seed in zip(counts.items(), seeds, strict=True):
        values = dict(parameters(2, group) if by_group else parameters())
        values |= {} if params is None else dict(params)
        panel = simulate_prices(values, items=count, months=len(MONTHS), drift=drift, seed=own_seed)
        paths.append(panel.log_price.reshape(count, -1))
    return surveyed(np.vstack(paths), sample_seed)


def covariance(*, form: str = "default", seed: int = 0) -> pd.DataFrame:
    """Complete the covariance of the real moments, of which the paper prints only the diagonal.

    Parameters
    ----------
    form, seed
        The `twin` whose correlations to take. They come from a bootstrap of its products, at ten
        times the paper's size.

    Returns
    -------
    pandas.DataFrame
        With the printed standard errors, under the library's names for the moments.
    """
    model = PartialAdjustment(twin(size=10, form=form, seed=seed), ranks=FORMS[form].ranks)
    matrix = model.moment_covariance(replications=2000, seed=seed)
    stretch = moments()["se"] / np.sqrt(np.diag(matrix))
    return matrix * np.outer(stretch, stretch)


class Variant(NamedTuple):
    """What the targets leave open."""

    ranks: str = "short"  # how the real moments treat a product's first year
    large: float = 0.05  # the share of shocks that are large


#: The twin's variants. Each changes one open choice, and is calibrated afresh.
FORMS = {
    "default": Variant(),
    "complete years": Variant(ranks="complete"),
    "fatter tails": Variant(large=0.15),
}


def twin(*, size: int = 1, form: str = "default", seed: int = 0) -> Panel:
    """Simulate synthetic prices with the real ones' 13 moments, and their standard errors.

    Each product follows the paper's rule with its own shock, band, inertia and January scale. Some
    shocks are large, and a rare quote is far too high for one month. How all these are
    distributed is calibrated to Table A1 alone.

    Parameters
    ----------
    size : int, default 1
        The number of products, as a multiple of the paper's 1,676.
    form : str, default "default"
        A key of `FORMS`.
    seed : int, default 0
        Seeds everything.

    Returns
    -------
    Panel
        With the columns of `simulate`, and the same design.
    """
    check_count("size", size)
    check_number("size", size, 1, 100)
    check_choice("form", form, FORMS)
    sample, shocks = spawn_seeds(seed, 2)
    draws = twin_draws(size * group_sizes().sum(), shocks)
    return surveyed(twin_prices(FORMS[form], calibrated("norway", form), *draws), sample)


def twin_draws(products: int, seed: int) -> tuple[Array, Array, Array]:
    """Draw each product's four traits, and a normal and a uniform for each of its months."""
    rng, shape = np.random.default_rng(seed), (_BURN_IN + len(MONTHS), products)
    return rng.standard_normal((4, products)), rng.standard_normal(shape), rng.random(shape)


def twin_prices(
    variant: Variant, p: Mapping[str, float], traits: Array, normals: Array, uniforms: Array
) -> Array:
    """Return log prices by product and month. The values `p` are on log or logit scales."""
    # A product's first trait is how sticky it is, and everything else may depend on that.
    sticky = traits[0]
    sigma, inertia, january = (
        p[name] + p[f"{name}_lean"] * sticky + p[f"{name}_spread"] * own
        for name, own in zip(["sigma", "inertia", "january"], traits[1:], strict=True)
    )
    sigma = sigma + p["sigma_bend"] * np.minimum(sticky, 0)
    band = sigma + p["band"] + p["band_lean"] * sticky + p["band_bend"] * np.minimum(sticky, 0)
    values = [
        *np.exp([sigma, band, band + p["fall"] + p["fall_lean"] * sticky]),
        *special.expit([inertia, inertia + p["inertia_down"]]),
        np.exp(january),
    ]
    shocks = normals * np.where(uniforms < variant.large, np.exp(p["large"]), 1)
    shape = len(MONTHS), len(sticky)
    price = follow_targets(values, shocks, shape, 0.0025, "close", _BURN_IN)[0]
    # Outliers fade in at the margin, so that their frequency can be calibrated by derivatives.
    odd = np.clip(4 - 4 * (1 - uniforms[_BURN_IN:]) / np.exp(p["outliers"]), 0, 1)
    return (price + odd * np.exp(p["outlier_size"]) * abs(normals[: len(MONTHS)])).T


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
