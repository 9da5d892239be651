"""The pricing rule, its parameters, and prices simulated from it.

`step_density` and `staying` are equations (2) and (3) of the chapter, and all that the likelihood
and the steady state know of the rule. They measure gaps in units of a type's σ. How the hazard
rises with the gap is written once, in `pull`, which `staying` and the simulator both call.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, check_number
from sslib._utils.jit import kernel
from sslib._utils.parallel import spawn_seeds
from sslib.inference import Result
from sslib.inference.toolkit import Params, read_params
from sslib.models._rule import periods_of_quotes
from sslib.panel import Panel
from sslib.panel.toolkit import starts_of, with_simulated_prices

LEAST = 1e-7  # the least probability of moving, and of staying, so that no spell is impossible
# Without limits on the tails and on sigma, repeated sizes would make the likelihood unbounded.
LIMITS = {
    "tail_ratio": (2.0, 12.0),
    "share": (1e-4, 1.0),
    "drift": (-1.0, 1.0),
    "sigma": (1e-5, 2.0),
    "tail_share": (0.0, 0.5),
    "free_up": (0.0, 0.99),
    "free_down": (0.0, 0.99),
    "steep_up": (0.0, 4.0),
    "steep_down": (0.0, 4.0),
}
OWN = list(LIMITS)[1:]  # the first is common to all types


class Firm(NamedTuple):
    """One type's rule: μ/σ, q, r, and then λ and b for rises and for falls."""

    drift: float
    tail_share: float
    tail_ratio: float
    free_up: float
    free_down: float
    steep_up: float
    steep_down: float


class Type(NamedTuple):
    """A share w of the items, the size σ of their ordinary step, and their rule in that unit."""

    share: float
    sigma: float
    firm: Firm


def step_density(firm: Firm, gaps: Array) -> Array:
    """Return h, equation (2), and its derivatives in drift, tail_share and tail_ratio."""
    x, share, ratio = gaps - firm.drift, firm.tail_share, firm.tail_ratio
    usual, wide = (np.exp(-0.5 * (x / s) ** 2) / (s * np.sqrt(2 * np.pi)) for s in (1, ratio))
    return np.array(
        [
            (1 - share) * usual + share * wide,
            x * ((1 - share) * usual + share * wide / ratio**2),
            wide - usual,
            share * wide * ((x / ratio) ** 2 - 1) / ratio,
        ]
    )


def pull(gap: Any, power: float) -> Any:
    """Return what the steepness multiplies in (3): how hard a gap pulls the price."""
    return np.abs(gap) ** power


def staying(firm: Firm, gaps: Array, power: float) -> Array:
    """Return 1 − Λ, equation (3), and its derivatives in the two λ, the two b and log |gap|."""
    up, down, size = gaps > 0, gaps <= 0, pull(gaps, power)
    free = np.where(up, firm.free_up, firm.free_down)
    steep = np.where(up, firm.steep_up, firm.steep_down)
    unless_free = (1 - 2 * LEAST) * np.exp(-(steep * size).clip(-1, 500))
    stay = (1 - free) * unless_free
    d_free, d_steep = -unless_free, -size * stay
    d_gap = steep * stay * (pull(gaps * (1 - 1e-6), power) - pull(gaps * (1 + 1e-6), power)) / 2e-6
    return np.array([stay + LEAST, d_free * up, d_free * down, d_steep * up, d_steep * down, d_gap])


def simulate(
    panel: Panel, types: Sequence[Type], power: float, frequencies: Sequence[float], seed: int
) -> Panel:
    """Draw each item's type, and its prices after a burn-in that suits the type's frequency."""
    first, *seeds = spawn_seeds(seed, 1 + len(types))
    shares = [kind.share for kind in types]
    drawn = np.random.default_rng(first).choice(len(types), panel.n_items, p=shares)
    prices, seen = panel.log_price.copy(), ~np.isnan(panel.change)
    power = int(power) if power == int(power) else power  # whole powers are much quicker
    for k, (_, sigma, firm) in enumerate(types):
        if (seen & (rows := drawn[panel.item] == k)).any():
            item, rng = panel.item[rows], np.random.default_rng(seeds[k])
            starts, burn_in = starts_of(item), int(min(20 + 8 / frequencies[k], 1500))
            periods = periods_of_quotes(starts, panel.period[rows], burn_in)
            steps, draws = rng.standard_normal(periods.sum()), np.empty(periods.sum())
            if firm.tail_share:
                steps[np.flatnonzero(rng.random(out=draws) < firm.tail_share)] *= firm.tail_ratio
            shocks = steps, rng.standard_exponential(out=draws), rng.random(len(steps))
            prices[rows] = _follow(firm, sigma, power, prices[rows], starts, periods, *shocks)
    return with_simulated_prices(panel, None, prices)


_pull = kernel()(pull)


@kernel()
def _follow(
    firm: Firm, sigma: float, power: float, prices: Array, starts: Array, periods: Integers,
    steps: Array, exponentials: Array, uniforms: Array,
) -> Array:  # fmt: skip
    """Replace all but each item's first price. An exponential exceeds x with probability e^−x."""
    gap, t = 0.0, 0
    for quote in range(len(prices)):
        change = 0.0
        if starts[quote]:  # the burn-in begins with no gap
            gap, t = 0.0, t + 1
        for _ in range(periods[quote] - starts[quote]):
            gap += firm.drift + steps[t]
            free = firm.free_up if gap > 0 else firm.free_down
            steep = firm.steep_up if gap > 0 else firm.steep_down
            moves = (uniforms[t] < free) | (exponentials[t] < steep * _pull(gap, power))
            jump = moves * gap  # a product is quicker than a branch that cannot be predicted
            gap, change, t = gap - jump, change + sigma * jump, t + 1
        if not starts[quote]:
            prices[quote] = prices[quote - 1] + change
    return prices


def names_of(types: int) -> list[str]:
    """List the parameters."""
    return ["tail_ratio", *(f"{name}.{k}" for k in range(1, types + 1) for name in OWN)]


def check_limits(values: Mapping[str, float] | pd.Series) -> None:
    """Refuse values outside the model."""
    for name, value in values.items():
        check_number(name, value, *LIMITS[name.partition(".")[0]])


def read_types(params: Params) -> list[Type]:
    """Check a user's parameters, for however many types they name. Shares are scaled to one."""
    given = params.params if isinstance(params, Result) else params
    keys = given.keys() if isinstance(given, Mapping | pd.Series) else []
    count = sum(bool(re.fullmatch(r"sigma\.\d+", str(name))) for name in keys)
    values = read_params(params, names_of(max(count, 1)))
    check_limits(values)
    return as_types(values.to_numpy())


def as_types(values: Array) -> list[Type]:
    """Split values in the order of `names_of` by type."""
    own = values[1:].reshape(-1, len(OWN))
    return [
        Type(share / own[:, 0].sum(), sigma, Firm(drift / sigma, tail_share, values[0], *rule))
        for share, drift, sigma, tail_share, *rule in own
    ]
