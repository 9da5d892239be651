"""Each quote's likelihood and its derivatives.

The kernels know nothing of covariates. They take three indices per quote: the expected gap `d` and
the location `mu` of each band. Slopes are with respect to d, the two mu, log σc and log σe.

A price stays put when the gap g ~ N(d, σe²) lies in (0, c⁺) or in (−c⁻, 0). We add those two
*halves*, where the textbook formula subtracts two probabilities that may both be near one.

A σc of zero stands for exponential bands, whose mean is `mu`.
"""

import math

import numpy as np

from sslib._utils.checks import Array
from sslib._utils.jit import kernel

Half = tuple[float, float, float, float]

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
ARC_NODES, ARC_WEIGHTS = np.polynomial.legendre.leggauss(12)
TAIL_NODES, TAIL_WEIGHTS = np.polynomial.legendre.leggauss(24)
# The closed form is good to about 1e-16, so below this it has too few digits.
TAIL = 1e-6


@kernel()
def cdf(x: float) -> float:
    """Return Φ(x)."""
    return 0.5 * math.erfc(-x * 0.7071067811865476)


@kernel()
def log_pdf(x: float) -> float:
    """Return log φ(x)."""
    return -0.5 * x * x - LOG_ROOT_2PI


@kernel()
def log_cdf(x: float) -> float:
    """Return log Φ(x), accurate in both tails."""
    if x > 0:
        return math.log1p(-cdf(-x))
    if x > -36:
        return math.log(cdf(x))
    z = 1 / (x * x)
    return log_pdf(x) - math.log(-x) + math.log1p(-z * (1 - 3 * z * (1 - 5 * z * (1 - 7 * z))))


@kernel()
def _mills(x: float) -> float:
    return math.exp(log_pdf(x) - log_cdf(x))


@kernel()
def arc_table(sc: float, se: float) -> Array:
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
def half(d: float, mu: float, sc: float, se: float, kept: float, arcs: Array) -> Half:
    """Return P(0 < g < c) and its slopes in d, mu and log σc, before truncating c at zero.

    `kept` is Φ(mu/σc). With h = d/σe, m = mu/σc and k = (mu − d)/s, the probability is both
    Φ₂(h, k; −σe/s) and Φ₂(m, k; σc/s) − Φ(−h)Φ(m). One correlation is always under 0.71.
    """
    s = math.sqrt(sc * sc + se * se)
    h, m, k = d / se, mu / sc, (mu - d) / s
    other = m if sc <= se else h
    value = kept * (cdf(k) - cdf(-h)) if sc <= se else cdf(h) * cdf(k)
    for j in range(12):
        value += arcs[j, 2] * math.exp(other * k * arcs[j, 0] - (other**2 + k * k) * arcs[j, 1])
    by_mu = math.exp(log_pdf(k)) * cdf((h * sc + m * se) / s) / s
    corner = math.exp(log_pdf(h) + log_pdf(m)) * sc * se / (s * s)
    return value, math.exp(log_pdf(h)) * kept / se - by_mu, by_mu, corner - sc * sc * k * by_mu / s


@kernel()
def _log_integrand(g: float, d: float, mu: float, sc: float, se: float) -> float:
    return log_pdf((g - d) / se) + log_cdf((mu - g) / sc)


@kernel()
def tail_half(d: float, mu: float, sc: float, se: float) -> Half:
    """Return the log of `half`'s probability, and the slopes of that log, at any distance.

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
    by_mu = math.exp(log_pdf(k) + log_cdf((h * sc + m * se) / s) - value) / s
    by_d = math.exp(log_pdf(h) + log_cdf(m) - value) / se - by_mu
    corner = math.exp(log_pdf(h) + log_pdf(m) - value) * sc * se / (s * s)
    return value, by_d, by_mu, corner - sc * sc * k * by_mu / s


@kernel()
def exponential_half(d: float, mu: float, se: float) -> Half:
    """Return what `tail_half` does for an exponential band, by completing the square."""
    a = d / se - se / mu
    excess = a + _mills(a)
    value = se * se / (2 * mu * mu) - d / mu + log_cdf(a)
    return value, excess / se - d / (se * se), excess * se / (mu * mu), 0.0


@kernel()
def band_terms(mu: float, sc: float) -> tuple[float, float, float]:
    """Return what does not depend on the random effect: mu, Φ(mu/σc) and its Mills ratio."""
    return (mu, cdf(mu / sc), _mills(mu / sc)) if sc else (mu, 1.0, 0.0)


@kernel()
def stay(
    d: float, up: tuple[float, ...], down: tuple[float, ...], sc: float, se: float, arcs: Array
) -> tuple[float, ...]:
    """Return the log-probability of no change, and its five slopes."""
    if sc == 0:
        a, a_d, a_mu, _ = exponential_half(d, up[0], se)
        b, b_d, b_mu, _ = exponential_half(-d, down[0], se)
        value = max(a, b) + math.log1p(math.exp(-abs(a - b)))
        a, b = math.exp(a - value), math.exp(b - value)
        by_d, by_up, by_down = a * a_d - b * b_d, a * a_mu, b * b_mu
        return value, by_d, by_up, by_down, 0.0, -(d * by_d + up[0] * by_up + down[0] * by_down)
    a, a_d, a_mu, a_sc = half(d, up[0], sc, se, up[1], arcs)
    b, b_d, b_mu, b_sc = half(-d, down[0], sc, se, down[1], arcs)
    total = a / up[1] + b / down[1]
    if total * min(up[1], down[1]) > TAIL:
        value, weight_a, weight_b = math.log(total), 1 / (up[1] * total), 1 / (down[1] * total)
        share_a, share_b = a * weight_a, b * weight_b
    else:
        a, a_d, a_mu, a_sc = tail_half(d, up[0], sc, se)
        b, b_d, b_mu, b_sc = tail_half(-d, down[0], sc, se)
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
def crossing(size: float, mu: float, sc: float) -> tuple[float, float, float]:
    """Return log P(c < size) for a truncated band, and its slopes in mu and log σc."""
    if sc == 0:
        return math.log(-math.expm1(-size / mu)), -size / (mu * mu * math.expm1(size / mu)), 0.0
    low, width = -mu / sc, size / sc
    high = low + width
    if width * (1 + abs(low)) < 1e-4:  # the difference below would cancel
        middle = low + width / 2
        value = log_pdf(middle) + math.log(width)
        by_mu, by_sc = middle / sc, middle * middle - 1
    else:
        big, small = (high, low) if low + high < 0 else (-low, -high)
        value = log_cdf(big) + math.log(-math.expm1(log_cdf(small) - log_cdf(big)))
        at_low, at_high = math.exp(log_pdf(low) - value), math.exp(log_pdf(high) - value)
        by_mu, by_sc = (at_low - at_high) / sc, low * at_low - high * at_high
    return value - log_cdf(-low), by_mu - _mills(-low) / sc, by_sc - low * _mills(-low)
