"""A twin of the Norwegian prices, tuned to the paper's Table A1 alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from sslib._utils.checks import Array, check_choice, check_count, check_number
from sslib._utils.parallel import spawn_seeds
from sslib.datasets._norway_sample import MONTHS, group_sizes, surveyed
from sslib.datasets._twins import tuned
from sslib.models.partial_adjustment._simulate import follow_targets
from sslib.panel import Panel

_BURN_IN = 48


class Form(NamedTuple):
    """What the targets leave open."""

    ranks: str = "short"  # how the real moments treat a product's first year
    large: float = 0.05  # the share of shocks that are large


#: The twin's forms. Each changes one open choice, and is tuned afresh.
FORMS = {
    "default": Form(),
    "complete years": Form(ranks="complete"),
    "fatter tails": Form(large=0.15),
}


def twin(*, size: int = 1, form: str = "default", seed: int = 0) -> Panel:
    """Simulate synthetic prices with the real ones' 13 moments, and their standard errors.

    Each product follows the paper's rule with its own shock, band, inertia and January scale. Some
    shocks are large, and a rare quote is far too high for one month. How all these are
    distributed is tuned to Table A1 alone.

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
    draws = randomness(size * group_sizes().sum(), shocks)
    return surveyed(prices(FORMS[form], tuned("norway", form), *draws), sample)


def randomness(products: int, seed: int) -> tuple[Array, Array, Array]:
    """Draw each product's four traits, and a normal and a uniform for each of its months."""
    rng, shape = np.random.default_rng(seed), (_BURN_IN + len(MONTHS), products)
    return rng.standard_normal((4, products)), rng.standard_normal(shape), rng.random(shape)


def prices(form: Form, p: Mapping[str, float], traits: Array, news: Array, luck: Array) -> Array:
    """Return log prices by product and month. The values `p` are on log or logit scales."""
    # A product's first trait is how sticky it is, and everything else may lean on that.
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
    shocks = news * np.where(luck < form.large, np.exp(p["large"]), 1)
    shape = len(MONTHS), len(sticky)
    price = follow_targets(values, shocks, shape, 0.0025, "close", _BURN_IN)[0]
    # Outliers fade in at the margin, so that their frequency can be tuned by slopes.
    odd = np.clip(4 - 4 * (1 - luck[_BURN_IN:]) / np.exp(p["outliers"]), 0, 1)
    return (price + odd * np.exp(p["outlier_size"]) * abs(news[: len(MONTHS)])).T
