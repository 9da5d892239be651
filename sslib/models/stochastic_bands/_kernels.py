"""Each quote's likelihood and its derivatives, and their integral over the random effect.

The kernels know nothing of covariates. They take three indices per quote: the expected gap `d` and
the location `mu` of each band. Slopes are with respect to d, the two mu, log σc and log σe.

A price stays put when the gap g ~ N(d, σe²) lies in (0, c⁺) or in (−c⁻, 0). We add those two
*halves*, where the textbook formula subtracts two probabilities that may both be near one.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sslib._jit import kernel
from sslib._types import Array, Integers

Half = tuple[float, float, float, float]

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
ARC_NODES, ARC_WEIGHTS = np.polynomial.legendre.leggauss(12)
TAIL_NODES, TAIL_WEIGHTS = np.polynomial.legendre.leggauss(24)
# The closed form is good to about 1e-16, so below this it has too few digits.
TAIL = 1e-6
# The adaptive rule's relative error per item is about exp(−DIGITS).
DIGITS = 23.0
MOST_NODES = 5000
# Quotes with the same bands share one curve for log P(no change) against the gap. It is tabulated
# when first needed, as a polynomial on each stretch of σe, which is good to about 1e-11.
STRETCHES, TERMS = 256, 12
KNOTS = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
TO_POWERS = np.linalg.inv(np.vander(KNOTS))


@kernel()
def _cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * 0.7071067811865476)


@kernel()
def _log_pdf(x: float) -> float:
    return -0.5 * x * x - LOG_ROOT_2PI


@kernel()
def log_cdf(x: float) -> float:
    """Return log Φ(x), accurate in both tails."""
    if x > 0:
        return math.log1p(-_cdf(-x))
    if x > -36:
        return math.log(_cdf(x))
    z = 1 / (x * x)
    return _log_pdf(x) - math.log(-x) + math.log1p(-z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z))))


@kernel()
def _mills(x: float) -> float:
    return math.exp(_log_pdf(x) - log_cdf(x))


@kernel()
def _arcs(sc: float, se: float) -> Array:
    """Tabulate Drezner and Wesolowsky's integral for Φ₂ at the milder of our two correlations."""
    angle = math.asin((sc if sc <= se else -se) / math.hypot(sc, se))
    table = np.empty((12, 3))
    for j in range(12):
        sine = math.sin(angle * (ARC_NODES[j] + 1) / 2)
        table[j, 0] = sine / (1 - sine * sine)
        table[j, 1] = 0.5 / (1 - sine * sine)
        table[j, 2] = ARC_WEIGHTS[j] * angle / (4 * math.pi)
    return table


@kernel()
def _half(d: float, mu: float, sc: float, se: float, kept: float, arcs: Array) -> Half:
    """Return P(0 < g < c) and its slopes in d, mu and log σc, before truncating c at zero.

    `kept` is Φ(mu/σc). With h = d/σe, m = mu/σc and k = (mu − d)/s, the probability is both
    Φ₂(h, k; −σe/s) and Φ₂(m, k; σc/s) − Φ(−h)Φ(m). One correlation is always under 0.71.
    """
    s = math.sqrt(sc * sc + se * se)
    h, m, k = d / se, mu / sc, (mu - d) / s
    other = m if sc <= se else h
    value = kept * (_cdf(k) - _cdf(-h)) if sc <= se else _cdf(h) * _cdf(k)
    for j in range(12):
        value += arcs[j, 2] * math.exp(other * k * arcs[j, 0] - (other**2 + k * k) * arcs[j, 1])
    by_mu = math.exp(_log_pdf(k)) * _cdf((h * sc + m * se) / s) / s
    corner = math.exp(_log_pdf(h) + _log_pdf(m)) * sc * se / (s * s)
    return value, math.exp(_log_pdf(h)) * kept / se - by_mu, by_mu, corner - sc * sc * k * by_mu / s


@kernel()
def _log_integrand(g: float, d: float, mu: float, sc: float, se: float) -> float:
    return _log_pdf((g - d) / se) + log_cdf((mu - g) / sc)


@kernel()
def _tail_half(d: float, mu: float, sc: float, se: float) -> Half:
    """Return the log of `_half`'s probability, and the slopes of that log, at any distance.

    It integrates the density of g times P(c > g) over g > 0, a log-concave function.
    """
    low, high = 0.0, max(d, 0.0)
    while high - low > 1e-3 * min(sc, se) + 1e-14 * high:  # bisect for the mode
        g = (low + high) / 2
        if (d - g) / se**2 > _mills((mu - g) / sc) / sc:
            low = g
        else:
            high = g
    mode, peak = low, _log_integrand(low, d, mu, sc, se)

    left = right = 9 * se  # halved for as long as they still hold all the mass
    while _log_integrand(mode + right / 2, d, mu, sc, se) < peak - 36:
        right /= 2
    while _log_integrand(mode - left / 2, d, mu, sc, se) < peak - 36:
        left /= 2
    first, last = max(mode - left, 0.0), mode + right
    # P(c > g) falls off a cliff at mu, which gets panels of its own.
    a, b = min(max(mu - 7 * sc, first), last), min(max(mu, first), last)
    edges = (first, min(a, mode), min(max(a, mode), b), max(b, mode), last)
    total = 0.0
    for panel in range(4):
        radius = (edges[panel + 1] - edges[panel]) / 2
        for j in range(24 if radius > 0 else 0):
            g = edges[panel] + radius * (TAIL_NODES[j] + 1)
            total += radius * TAIL_WEIGHTS[j] * math.exp(_log_integrand(g, d, mu, sc, se) - peak)
    value = peak + math.log(total / se)

    s = math.sqrt(sc * sc + se * se)
    h, m, k = d / se, mu / sc, (mu - d) / s
    by_mu = math.exp(_log_pdf(k) + log_cdf((h * sc + m * se) / s) - value) / s
    by_d = math.exp(_log_pdf(h) + log_cdf(m) - value) / se - by_mu
    corner = math.exp(_log_pdf(h) + _log_pdf(m) - value) * sc * se / (s * s)
    return value, by_d, by_mu, corner - sc * sc * k * by_mu / s


@kernel()
def _band(mu: float, sc: float) -> tuple[float, float, float]:
    """Return what does not depend on the random effect: mu, Φ(mu/σc) and its Mills ratio."""
    return mu, _cdf(mu / sc), _mills(mu / sc)


@kernel()
def _stay(
    d: float, up: tuple[float, ...], down: tuple[float, ...], sc: float, se: float, arcs: Array
) -> tuple[float, ...]:
    """Return the log-probability of no change, and its five slopes."""
    a, a_d, a_mu, a_sc = _half(d, up[0], sc, se, up[1], arcs)
    b, b_d, b_mu, b_sc = _half(-d, down[0], sc, se, down[1], arcs)
    total = a / up[1] + b / down[1]
    if total * min(up[1], down[1]) > TAIL:
        value, weight_a, weight_b = math.log(total), 1 / (up[1] * total), 1 / (down[1] * total)
        share_a, share_b = a * weight_a, b * weight_b
    else:
        a, a_d, a_mu, a_sc = _tail_half(d, up[0], sc, se)
        b, b_d, b_mu, b_sc = _tail_half(-d, down[0], sc, se)
        a, b = a - log_cdf(up[0] / sc), b - log_cdf(down[0] / sc)
        value = max(a, b) + math.log1p(math.exp(-abs(a - b)))
        share_a = weight_a = math.exp(a - value)
        share_b = weight_b = math.exp(b - value)
    by_d = weight_a * a_d - weight_b * b_d
    by_up = weight_a * a_mu - share_a * up[2] / sc
    by_down = weight_b * b_mu - share_b * down[2] / sc
    by_sc = weight_a * a_sc + weight_b * b_sc
    by_sc += (share_a * up[2] * up[0] + share_b * down[2] * down[0]) / sc
    # A change of units leaves a probability as it is, so the five slopes sum to zero.
    return (
        value,
        by_d,
        by_up,
        by_down,
        by_sc,
        -(d * by_d + up[0] * by_up + down[0] * by_down + by_sc),
    )


@kernel()
def _tabulate(curve: Array, low: float, band: Array, sc: float, se: float, arcs: Array) -> None:
    """Fit `_stay`'s six outputs for gaps from `low` to `low` + σe, highest power first."""
    up, down = (band[0], band[1], band[2]), (band[3], band[4], band[5])
    for j in range(TERMS):
        for k in range(6):
            curve[j, k] = 0.0
    for i in range(TERMS):
        terms = _stay(low + se * (KNOTS[i] + 1) / 2, up, down, sc, se, arcs)
        for j in range(TERMS):
            for k in range(6):
                curve[j, k] += TO_POWERS[j, i] * terms[k]


@kernel()
def _crossing(size: float, mu: float, sc: float) -> tuple[float, float, float]:
    """Return log P(c < size) for a truncated band, and its slopes in mu and log σc."""
    low, width = -mu / sc, size / sc
    high = low + width
    if width * (1 + abs(low)) < 1e-4:  # the difference below would cancel
        middle = low + width / 2
        value = _log_pdf(middle) + math.log(width)
        by_mu, by_sc = middle / sc, middle * middle - 1
    else:
        big, small = (high, low) if low + high < 0 else (-low, -high)
        value = log_cdf(big) + math.log(-math.expm1(log_cdf(small) - log_cdf(big)))
        at_low, at_high = math.exp(_log_pdf(low) - value), math.exp(_log_pdf(high) - value)
        by_mu, by_sc = (at_low - at_high) / sc, low * at_low - high * at_high
    return value - log_cdf(-low), by_mu - _mills(-low) / sc, by_sc - low * _mills(-low)


@kernel(fastmath={"contract"})
def _item(
    u: float, first: int, last: int, change: Array, gap: Array, bands: Array, sc: float,
    se: float, arcs: Array, kinds: Integers, curves: Array, ready: NDArray[np.bool_],
    slopes: Array,
) -> float:  # fmt: skip
    """Return the part of some quotes' log-likelihood that depends on u, and fill in its slopes."""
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
            a0, a1, a2, a3, a4, a5 = _stay(d, up, down, sc, se, arcs)
        total += a0
        slopes[t, 0], slopes[t, 1], slopes[t, 2], slopes[t, 3], slopes[t, 4] = a1, a2, a3, a4, a5
    return total


@kernel()
def _empty_curves(kinds: Integers) -> tuple[Array, NDArray[np.bool_]]:
    count = kinds.max() + 1
    return np.empty((count, STRETCHES, TERMS, 6)), np.zeros((count, STRETCHES), np.bool_)


@kernel()
def _bands(rise: Array, fall: Array, sc: float) -> Array:
    table = np.empty((len(rise), 6))
    up, down = _band(rise[0], sc), _band(fall[0], sc)
    for t in range(len(rise)):
        up = up if rise[t] == up[0] else _band(rise[t], sc)
        down = down if fall[t] == down[0] else _band(fall[t], sc)
        table[t, 0], table[t, 1], table[t, 2] = up
        table[t, 3], table[t, 4], table[t, 5] = down
    return table


@kernel()
def _spacing(quotes: int, se: float, su: float) -> float:
    """Return a grid step, in units of σu, at which the trapezoid rule is accurate to DIGITS.

    Whatever the bands, the integrand is a mixture of normal curves of this one width, and the
    rule's relative error on each is 2 exp(−2π² width² / step²).
    """
    return math.pi * math.sqrt(2 / DIGITS / (1 + quotes * (su / se) ** 2))


@kernel()
def log_likelihood(
    change: Array, gap: Array, rise: Array, fall: Array, starts: Integers,
    sigmas: tuple[float, float, float], nodes: Array, log_weights: Array, kinds: Integers,
) -> tuple[float, Array]:  # fmt: skip
    """Return the log-likelihood, and each quote's five slopes followed by that in log σu.

    Item i has the quotes from starts[i] to starts[i + 1]. Its random effect is σu times each of
    its row of `nodes`; if there are none, an even grid grows until it holds the whole integrand.
    Quotes of one kind have the same bands; those of kind −1 are computed without a table.
    """
    sc, se, su = sigmas
    arcs, bands = _arcs(sc, se), _bands(rise, fall, sc)
    llf, scores, slopes = 0.0, np.zeros((len(change), 6)), np.empty((len(change), 5))
    adaptive, (curves, ready) = nodes.shape[1] == 0, _empty_curves(kinds)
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
                value = _log_pdf(z) + math.log(step)
            else:
                z, value = nodes[i, count], log_weights[count]
            value += _item(
                su * z,
                starts[i],
                starts[i + 1],
                change,
                gap,
                bands,
                sc,
                se,
                arcs,
                kinds,
                curves,
                ready,
                slopes,
            )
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
                value, by_mu, by_sc = _crossing(abs(own_change[t]), own_bands[t, 3 * side], sc)
                llf += value
                own[t, 1 + side] += by_mu
                own[t, 3] += by_sc
    return llf, scores


@kernel()
def probabilities(
    change: Array, gap: Array, rise: Array, fall: Array, starts: Integers,
    sigmas: tuple[float, float, float], kinds: Integers,
) -> Array:  # fmt: skip
    """Return each quote's chances of a rise, no change and a fall, given the item's earlier quotes.

    Beliefs about the random effect start at its distribution and are updated by Bayes' rule.
    """
    sc, se, su = sigmas
    arcs, bands = _arcs(sc, se), _bands(rise, fall, sc)
    chances, slopes = np.zeros((len(change), 3)), np.empty((len(change), 5))
    curves, ready = _empty_curves(kinds)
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
                        if kept > TAIL:
                            inside = _half(towards, mu, sc, se, kept, arcs)[0] / kept
                        else:
                            inside = math.exp(_tail_half(towards, mu, sc, se)[0] - log_cdf(mu / sc))
                        inside = min(max(inside, 0.0), _cdf(towards / se))
                        chances[t, 2 * side] += weight * (_cdf(towards / se) - inside)
                        chances[t, 1] += weight * inside
                belief[j] += _item(
                    su * z[j],
                    t,
                    t + 1,
                    change,
                    gap,
                    bands,
                    sc,
                    se,
                    arcs,
                    kinds,
                    curves,
                    ready,
                    slopes,
                )
            for j in range(3):
                chances[t, j] /= mass
    return chances


@kernel()
def walk(
    first: Array, desired: Array, rise: Array, fall: Array, starts: Integers,
    sigmas: tuple[float, float, float], effects: Array, shocks: Array,
) -> Array:  # fmt: skip
    """Simulate log prices by period and path, from each item's `first` price.

    `effects` has a standard normal per item and path. `shocks` has three layers by period and
    path: normals for ε and for the band, and the log of a uniform.
    """
    sc, se, su = sigmas
    paths = effects.shape[1]
    prices = np.empty((len(desired), paths))
    for i in range(len(first)):
        for k in range(paths):
            prices[starts[i], k] = first[i]
        for t in range(starts[i] + 1, starts[i + 1]):
            kept_up, kept_down = log_cdf(rise[t] / sc), log_cdf(fall[t] / sc)
            for k in range(paths):
                g = desired[t] + su * effects[i, k] + se * shocks[0, t, k] - prices[t - 1, k]
                mu = rise[t] if g > 0 else fall[t]
                band = mu + sc * shocks[1, t, k]
                moves = abs(g) > band
                if band < 0:  # draw again, this time from the truncated distribution
                    kept = kept_up if g > 0 else kept_down
                    moves = shocks[2, t, k] + kept > log_cdf((mu - abs(g)) / sc)
                prices[t, k] = prices[t - 1, k] + g * moves
    return prices
