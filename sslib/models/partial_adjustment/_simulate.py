"""The pricing rule, written once in `adjust`, and the prices that follow from it.

The simulator, the estimator's kernel and the impulse response all call `adjust`, so an edit there
changes all three. With the paper's equation numbers, the desired price p*, the target p̄ and the
price p move as

    p*[t] = p*[t−1] + α + σ ε[t]                                               (3)
    p̄[t] = p*[t] if p*[t] − p̄[t−1] is above y c⁺ or below −y c⁻, else p̄[t−1]    (2)
    p[t] = p[t−1] + (1 − θ) (p̄[t] − p[t−1])                                    (5), (6)

where y is 1 outside January, and θ is θ⁺ on the way up and θ⁻ on the way down.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, check_choice, check_count, check_number
from sslib._utils.jit import kernel
from sslib.errors import SpecificationError
from sslib.inference import Parameter
from sslib.inference.toolkit import Params, read_within
from sslib.models._rule import check_surprise
from sslib.models.partial_adjustment._moments import NEGLIGIBLE
from sslib.panel import Panel
from sslib.panel.toolkit import synthetic_panel

PARAMETERS = {
    "sigma": Parameter(0.0005, 0.5, log=True),
    "rise": Parameter(0.002, 1.0, log=True),
    "fall": Parameter(0.002, 1.0, log=True),
    "inertia_up": Parameter(0.0, 0.95),
    "inertia_down": Parameter(0.0, 0.95),
    # Past 1, so that "January is like any other month" is not a boundary case.
    "january": Parameter(0.0, 1.5),
}
# The model is defined on these, inside the search range or not.
DOMAINS = {name: (0, 1 if name.startswith("inertia") else math.inf) for name in PARAMETERS}
# The share of a negligible distance to the target that the price covers in a month.
SMALL_GAPS = {"close": 1.0, "hold": 0.0}


@kernel(inline="always")
def adjust(
    gap: float, behind: float, shock: float, month: int, rule: Sequence[float]
) -> tuple[float, float, float, float]:
    """Move one item on by a month. `month` is a multiple of 12 in January.

    The state is `gap` = p* − p̄ and `behind` = p̄ − p. Returns their new values, the target's jump
    and the price's change. `rule` is the six parameters, the drift and a value of `SMALL_GAPS`.
    """
    sigma, rise, fall, inertia_up, inertia_down, january, drift, small_speed = rule
    real = type(sigma)  # a fit runs in single precision, and a bare 1.0 would make it double

    gap += drift + sigma * shock
    scale = january if month % 12 == 0 else real(1)
    outside = (gap > scale * rise) | (gap < -scale * fall)
    jump = gap if outside else real(0)

    behind += jump
    if behind > real(NEGLIGIBLE):
        speed = real(1) - inertia_up
    elif behind < -real(NEGLIGIBLE):
        speed = real(1) - inertia_down
    else:
        speed = small_speed
    change = speed * behind
    return gap - jump, behind - change, jump, change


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
    rules = np.empty((shape[1], 8))
    for column, value in zip(rules.T, (*values, drift, SMALL_GAPS[small_gaps]), strict=True):
        column[:] = value
    (gap, behind, target, price), paths = np.zeros((4, shape[1])), np.empty((3, *shape))
    for month, shock in enumerate(shocks, -burn_in):
        _adjust_all(gap, behind, target, price, shock, month, rules)
        if month >= 0:
            paths[:, month] = price, target + gap, target
    return paths


@kernel()
def _adjust_all(
    gap: Array, behind: Array, target: Array, price: Array, shock: Array, month: int, rules: Array
) -> None:
    for i in range(len(price)):
        gap[i], behind[i], jump, change = adjust(gap[i], behind[i], shock[i], month, rules[i])
        target[i] += jump
        price[i] = target[i] if behind[i] == 0 else price[i] + change  # arrives to the last bit


def impulse_response(rule: tuple[float, ...], size: float, periods: int, seed: int) -> Array:
    """Return the share of a permanent rise in p* that has reached prices, month by month."""
    check_surprise(size, periods)
    check_count("seed", seed, least=0)
    firms, burn_in, dates = 1000, 300, 1000
    shocks = np.random.default_rng(seed).standard_normal((firms, burn_in + dates + periods))
    return 1 - _shortfall(rule, shocks, burn_in, float(size), periods) / (firms * dates * size)


@kernel()
def _shortfall(
    rule: tuple[float, ...], shocks: Array, burn_in: int, size: float, periods: int
) -> Array:
    """Add up, over firms and dates, the part of a surprise that has not yet reached the price.

    A copy of the firm gets the surprise, and meets the same shocks until their states agree again.
    """
    total, (firms, months) = np.zeros(periods), shocks.shape
    gaps, behinds = np.zeros(months + 1), np.zeros(months + 1)
    for i in range(firms):
        first = 1 + 12 * i // firms  # firms start in all months of the year
        for t in range(months):
            state = adjust(gaps[t], behinds[t], shocks[i, t], first + t, rule)
            gaps[t + 1], behinds[t + 1] = state[:2]
        for date in range(burn_in, months - periods):
            gap, behind = gaps[date] + size, behinds[date]
            for t in range(date, date + periods):
                gap, behind, _, _ = adjust(gap, behind, shocks[i, t], first + t, rule)
                if abs(gap - gaps[t + 1]) + abs(behind - behinds[t + 1]) < 1e-9 * abs(size):
                    break
                total[t - date] += gap + behind - gaps[t + 1] - behinds[t + 1]
    return total


def as_tuple(params: Params) -> tuple[float, ...]:
    """Check a full set of parameters, and put it in the order of `PARAMETERS`."""
    return tuple(read_within(params, DOMAINS).values())
