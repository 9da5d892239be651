"""The (S,s) rule, one period after another."""

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array
from sslib._utils.jit import kernel

Inertia = tuple[float, float, float, float]  # up, down, a negligible distance, and inertia there


@kernel(inline="always")
def _step(
    gap: float, behind: float, rise: float, fall: float, inertia: Inertia
) -> tuple[float, ...]:
    """Return the gap to the desired price, the price's distance from its target, and its change."""
    jump = gap if (gap > rise) | (gap < -fall) else 0.0
    behind += jump
    share = inertia[3] if abs(behind) <= inertia[2] else inertia[0] if behind > 0 else inertia[1]
    return gap - jump, share * behind, (1 - share) * behind


@kernel()
def follow(
    push: Array, rise: Array, fall: Array, first: NDArray[np.bool_], price: Array,
    inertia: Inertia = (0.0, 0.0, 0.0, 0.0),
) -> Array:  # fmt: skip
    """Return log prices, given each change in the desired price and each period's band.

    Every `first` row keeps its `price`, and starts with no gap.
    """
    prices, gap, behind = price.copy(), 0.0, 0.0
    for t in range(len(push)):
        if first[t]:
            gap = behind = 0.0
        else:
            gap, behind, change = _step(gap + push[t], behind, rise[t], fall[t], inertia)
            prices[t] = prices[t - 1] + change
    return prices


@kernel()
def shortfall(
    push: Array, rise: Array, fall: Array, inertia: Inertia, burn_in: int, size: float, periods: int
) -> Array:
    """Return the mean part of a surprise that has not yet reached prices.

    Each row is one firm's history. At every date a copy gets the surprise, and meets the same
    shocks until it has the firm's own gap again. From then on its price is higher by `size`.
    """
    total, (firms, length) = np.zeros(periods), push.shape
    gaps, behinds = np.zeros(length + 1), np.zeros(length + 1)
    for i in range(firms):
        for t in range(length):
            state = _step(gaps[t] + push[i, t], behinds[t], rise[i, t], fall[i, t], inertia)
            gaps[t + 1], behinds[t + 1] = state[0], state[1]
        for date in range(burn_in, length - periods):
            gap, behind = gaps[date] + size, behinds[date]
            for t in range(date, date + periods):
                gap, behind, _ = _step(gap + push[i, t], behind, rise[i, t], fall[i, t], inertia)
                if abs(gap - gaps[t + 1]) + abs(behind - behinds[t + 1]) < 1e-9 * abs(size):
                    break
                total[t - date] += gap + behind - gaps[t + 1] - behinds[t + 1]
    return total / (firms * (length - periods - burn_in))
