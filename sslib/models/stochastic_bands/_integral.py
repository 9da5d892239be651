"""An item's quotes together, and their integral over its random effect."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel
from sslib.models.stochastic_bands._quote import (
    LOG_ROOT_2PI,
    TAIL,
    arc_table,
    band_terms,
    cdf,
    crossing,
    exponential_half,
    half,
    log_cdf,
    log_pdf,
    stay,
    tail_half,
)

# The adaptive rule's relative error per item is about exp(−DIGITS).
DIGITS = 23.0
MOST_NODES = 5000
# Quotes with the same bands share one curve for log P(no change) against the gap. It is tabulated
# when first needed, as a polynomial on each stretch of σe, which is good to about 1e-11.
STRETCHES, TERMS = 256, 12
KNOTS = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
TO_POWERS = np.linalg.inv(np.vander(KNOTS))


class Quotes(NamedTuple):
    """Each quote's change, expected gap and bands' locations, and σc, σe and σu.

    Item i has the quotes from ``starts[i]`` to ``starts[i + 1]``. Quotes of one kind have the same
    bands; those of kind −1 are computed without a table.
    """

    change: Array
    gap: Array
    rise: Array
    fall: Array
    kinds: Integers
    starts: Integers
    sigmas: tuple[float, float, float]


class Tables(NamedTuple):
    """What does not depend on the random effect. `ready` marks the `curves` that are filled in."""

    arcs: Array
    bands: Array
    curves: Array
    ready: NDArray[np.bool_]


@kernel()
def _tables(quotes: Quotes) -> Tables:
    rise, fall, (sc, se, _) = quotes.rise, quotes.fall, quotes.sigmas
    table = np.empty((len(rise), 6))
    up, down = band_terms(rise[0], sc), band_terms(fall[0], sc)
    for t in range(len(rise)):
        up = up if rise[t] == up[0] else band_terms(rise[t], sc)
        down = down if fall[t] == down[0] else band_terms(fall[t], sc)
        table[t, 0], table[t, 1], table[t, 2] = up
        table[t, 3], table[t, 4], table[t, 5] = down
    count = quotes.kinds.max() + 1
    curves, ready = np.empty((count, STRETCHES, TERMS, 6)), np.zeros((count, STRETCHES), np.bool_)
    return Tables(arc_table(sc, se), table, curves, ready)


@kernel()
def _tabulate(curve: Array, low: float, band: Array, sc: float, se: float, arcs: Array) -> None:
    """Fit `stay`'s six outputs for gaps from `low` to `low` + σe, highest power first."""
    up, down = (band[0], band[1], band[2]), (band[3], band[4], band[5])
    for j in range(TERMS):
        for k in range(6):
            curve[j, k] = 0.0
    for i in range(TERMS):
        terms = stay(low + se * (KNOTS[i] + 1) / 2, up, down, sc, se, arcs)
        for j in range(TERMS):
            for k in range(6):
                curve[j, k] += TO_POWERS[j, i] * terms[k]


@kernel(fastmath={"contract"})
def _given_effect(
    u: float, first: int, last: int, quotes: Quotes, tables: Tables, slopes: Array
) -> float:
    """Return the part of some quotes' log-likelihood that depends on u, and fill in its slopes."""
    change, gap, kinds, (sc, se, _) = quotes.change, quotes.gap, quotes.kinds, quotes.sigmas
    arcs, bands, curves, ready = tables
    total, constant, per_se = 0.0, math.log(se) + LOG_ROOT_2PI, 1 / se
    for t in range(first, last):
        d = gap[t] + u
        place, kind = d * per_se + STRETCHES // 2, kinds[t]
        if change[t] != 0:
            z = (change[t] - d) * per_se
            a0, a1, a2, a3, a4, a5 = -0.5 * z * z - constant, z * per_se, 0.0, 0.0, 0.0, z * z - 1
        elif kind >= 0 and 0 <= place < STRETCHES:
            at = int(place)
            if not ready[kind, at]:
                _tabulate(curves[kind, at], (at - STRETCHES // 2) * se, bands[t], sc, se, arcs)
                ready[kind, at] = True
            x = 2 * (place - at) - 1
            a0 = a1 = a2 = a3 = a4 = a5 = 0.0
            for j in range(TERMS):
                a0, a1 = a0 * x + curves[kind, at, j, 0], a1 * x + curves[kind, at, j, 1]
                a2, a3 = a2 * x + curves[kind, at, j, 2], a3 * x + curves[kind, at, j, 3]
                a4, a5 = a4 * x + curves[kind, at, j, 4], a5 * x + curves[kind, at, j, 5]
        else:
            up = bands[t, 0], bands[t, 1], bands[t, 2]
            down = bands[t, 3], bands[t, 4], bands[t, 5]
            a0, a1, a2, a3, a4, a5 = stay(d, up, down, sc, se, arcs)
        total += a0
        slopes[t, 0], slopes[t, 1], slopes[t, 2], slopes[t, 3], slopes[t, 4] = a1, a2, a3, a4, a5
    return total


@kernel()
def _spacing(quotes: int, se: float, su: float) -> float:
    """Return a grid step, in units of σu, at which the trapezoid rule is accurate to DIGITS.

    Whatever the bands, the integrand is a mixture of normal curves of this one width, and the
    rule's relative error on each is 2 exp(−2π² width² / step²).
    """
    return math.pi * math.sqrt(2 / DIGITS / (1 + quotes * (su / se) ** 2))


@kernel()
def log_likelihood(quotes: Quotes, nodes: Array, log_weights: Array) -> tuple[float, Array]:
    """Return the log-likelihood, and each quote's five slopes followed by that in log σu.

    An item's random effect is σu times each of its row of `nodes`. If there are none, an even grid
    grows until it holds the whole integrand.
    """
    change, gap, starts, (sc, se, su) = quotes.change, quotes.gap, quotes.starts, quotes.sigmas
    tables = _tables(quotes)
    llf, scores, slopes = 0.0, np.zeros((len(change), 6)), np.empty((len(change), 5))
    adaptive, bands = nodes.shape[1] == 0, tables.bands
    for i in range(len(starts) - 1):
        rows = slice(starts[i], starts[i + 1])
        own_change, own_gap, own_bands, own = change[rows], gap[rows], bands[rows], scores[rows]
        n, own_slopes = len(own_change), slopes[rows]
        step, centre = _spacing(n, se, su), 0.0
        for t in range(n):  # the mode, were every price at its desired value
            centre += (own_change[t] - own_gap[t]) * su / (se * se + n * su * su)

        peak, mass, count, offset, direction = -np.inf, 0.0, 0, 0, 1
        while direction != 0:
            if adaptive:
                z = centre + offset * step
                value = log_pdf(z) + math.log(step)
            else:
                z, value = nodes[i, count], log_weights[count]
            value += _given_effect(su * z, starts[i], starts[i + 1], quotes, tables, slopes)
            count += 1
            if not math.isfinite(value) or (adaptive and count > MOST_NODES):
                return np.nan, scores

            # Sums are held relative to the highest node so far, so that nothing underflows.
            shrink, weight = math.exp(min(peak - value, 0.0)), math.exp(min(value - peak, 0.0))
            peak, mass = max(peak, value), mass * shrink + weight
            for t in range(n if weight > 1e-18 else 0):
                for j in range(5):
                    own[t, j] = own[t, j] * shrink + weight * own_slopes[t, j]
                own[t, 5] = own[t, 5] * shrink + weight * own_slopes[t, 0] * su * z

            if not adaptive:
                direction = int(count < nodes.shape[1])
            elif value > peak - DIGITS:
                offset += direction
            else:  # the integrand is log-concave, so it only falls from here
                offset, direction = -1, -1 if direction == 1 else 0

        llf += peak + math.log(mass)
        for t in range(n):
            for j in range(6):
                own[t, j] /= mass
            if own_change[t] != 0:
                side = int(own_change[t] < 0)
                value, by_mu, by_sc = crossing(abs(own_change[t]), own_bands[t, 3 * side], sc)
                llf += value
                own[t, 1 + side] += by_mu
                own[t, 3] += by_sc
    return llf, scores


@kernel()
def probabilities(quotes: Quotes) -> Array:
    """Return each quote's chances of a rise, no change and a fall, given the item's earlier quotes.

    Beliefs about the random effect start at its distribution and are updated by Bayes' rule.
    """
    change, gap, starts, (sc, se, su) = quotes.change, quotes.gap, quotes.starts, quotes.sigmas
    tables = _tables(quotes)
    chances, slopes = np.zeros((len(change), 3)), np.empty((len(change), 5))
    arcs, bands = tables.arcs, tables.bands
    for i in range(len(starts) - 1):
        step, reach = _spacing(starts[i + 1] - starts[i], se, su), 0.0
        for t in range(starts[i], starts[i + 1] if su > 0 else 0):
            reach = max(reach, 8 + min(abs(change[t] - gap[t]) / su, 50))
        points = int(reach / step)
        z = step * np.arange(-points, points + 1)
        belief = -0.5 * z * z
        for t in range(starts[i], starts[i + 1]):
            peak, mass = belief.max(), 0.0
            for j in range(len(z)):
                d, weight = gap[t] + su * z[j], math.exp(belief[j] - peak)
                if weight > 1e-14:
                    mass += weight
                    for side in range(2):
                        towards, mu, kept = (
                            (1 - 2 * side) * d,
                            bands[t, 3 * side],
                            bands[t, 3 * side + 1],
                        )
                        if sc == 0:
                            inside = math.exp(exponential_half(towards, mu, se)[0])
                        elif kept > TAIL:
                            inside = half(towards, mu, sc, se, kept, arcs)[0] / kept
                        else:
                            inside = math.exp(tail_half(towards, mu, sc, se)[0] - log_cdf(mu / sc))
                        inside = min(max(inside, 0.0), cdf(towards / se))
                        chances[t, 2 * side] += weight * (cdf(towards / se) - inside)
                        chances[t, 1] += weight * inside
                belief[j] += _given_effect(su * z[j], t, t + 1, quotes, tables, slopes)
            for j in range(3):
                chances[t, j] /= mass
    return chances
