"""The likelihood of `_likelihood.py`, compiled, for normal and exponential edges.

Nothing here defines the model. It is used only if `is_current` finds that it still agrees with
that file, and it is far quicker, for three reasons: I(d, μ) has a closed form, the derivatives are
written out, and quotes with the same bands share Chebyshev tables.

A quote's five *scores* are the derivatives of log ℓ with respect to d, μ⁺, μ⁻, log σc and log σe.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from sslib._utils.checks import Array
from sslib._utils.jit import kernel
from sslib.models.stochastic_bands import _likelihood as plain
from sslib.models.stochastic_bands._likelihood import MOST_NODES, PRECISION, Quotes

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
ARC_NODES, ARC_WEIGHTS = np.polynomial.legendre.leggauss(12)
TAIL_NODES, TAIL_WEIGHTS = np.polynomial.legendre.leggauss(24)
TAIL = 1e-6  # the closed form is good to about 1e-16, so below this it has too few digits
# A table has a polynomial in d for each interval of length σe. It interpolates `stay` at the
# Chebyshev nodes, which is good to about 1e-11, and is filled in when it is first needed.
INTERVALS, TERMS = 256, 12
CHEBYSHEV_NODES = np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)
TO_COEFFICIENTS = np.linalg.inv(np.vander(CHEBYSHEV_NODES))

Floats = tuple[float, ...]
_grid_step = kernel()(plain.grid_step)


class Tables(NamedTuple):
    """What does not depend on the random effect."""

    arcs: Array  # from `arc_table`
    polynomials: Array  # (kinds, INTERVALS, TERMS, the six outputs of `stay`)
    ready: NDArray[np.bool_]  # (kinds, INTERVALS)


def is_current(exponential: bool) -> bool:
    """Say whether the kernels still compute the model of `_likelihood.py`, by trying both."""
    if not exponential and plain.EDGE is not stats.norm:
        return False
    change = np.array([0, 0.3, 0, -0.05, 0.002, 0, -0.8, 0, 1.1, 0, -0.003, 0.07])
    gap = np.array([0.1, 0.2, -0.3, 0, 0.1, 0.5, -0.6, -0.05, 0.9, 0, -0.1, 0.2])
    rise, fall = np.linspace(0.05, 0.6, 12), np.linspace(0.5, 0.1, 12)
    sigmas = 0.0 if exponential else 0.17, 0.2, 0.13
    quotes = Quotes(change, gap, rise, fall, np.full(12, -1), np.array([0, 7, 12]), sigmas)
    adaptive = np.empty((2, 0)), np.empty(0)
    expected = plain.log_likelihood(quotes, *adaptive).sum()
    return bool(abs(log_likelihood(quotes, *adaptive)[0] - expected) < 1e-7)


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
    sine, weights = np.sin(angle * (ARC_NODES + 1) / 2), ARC_WEIGHTS * angle / (4 * math.pi)
    return np.column_stack((sine / (1 - sine**2), 0.5 / (1 - sine**2), weights))


@kernel()
def inside(d: float, mu: float, sc: float, se: float, kept: float, arcs: Array) -> float:
    """Return I(d, μ), given the share Φ(μ/σc) that truncation has `kept`: the chapter's (3).

    With h = d/σe, m = μ/σc and k = (μ − d)/s, the product of the two is both Φ₂(h, k; −σe/s) and
    Φ₂(m, k; σc/s) − Φ(−h)Φ(m). One correlation is always under 0.71.
    """
    h, m, k = d / se, mu / sc, (mu - d) / math.sqrt(sc * sc + se * se)
    other = m if sc <= se else h
    value = kept * (cdf(k) - cdf(-h)) if sc <= se else cdf(h) * cdf(k)
    for j in range(len(arcs)):
        on_product, on_squares, weight = arcs[j, 0], arcs[j, 1], arcs[j, 2]
        value += weight * math.exp(other * k * on_product - (other**2 + k * k) * on_squares)
    return value / kept


@kernel()
def _log_integrand(g: float, d: float, mu: float, sc: float, se: float) -> float:
    return log_pdf((g - d) / se) + log_cdf((mu - g) / sc)


@kernel()
def log_inside_tail(d: float, mu: float, sc: float, se: float) -> float:
    """Return log I(d, μ), however small it is.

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
    cuts = (first, min(a, mode), min(max(a, mode), b), max(b, mode), last)
    total = 0.0
    for panel in range(4):
        radius = (cuts[panel + 1] - cuts[panel]) / 2
        for j in range(len(TAIL_NODES) if radius > 0 else 0):
            g = cuts[panel] + radius * (TAIL_NODES[j] + 1)
            total += radius * TAIL_WEIGHTS[j] * math.exp(_log_integrand(g, d, mu, sc, se) - peak)
    return peak + math.log(total / se) - log_cdf(mu / sc)


@kernel()
def log_inside_exponential(d: float, mu: float, se: float) -> float:
    """Return log I(d, μ) for an exponential edge, by completing the square."""
    return se * se / (2 * mu * mu) - d / mu + log_cdf(d / se - se / mu)


@kernel()
def log_insides(d: float, rise: float, fall: float, sc: float, se: float, arcs: Array) -> Floats:
    """Return log I(d, μ⁺) and log I(−d, μ⁻), by a method that is accurate for their sum."""
    if sc == 0:
        return log_inside_exponential(d, rise, se), log_inside_exponential(-d, fall, se)
    kept = cdf(rise / sc), cdf(fall / sc)
    up, down = inside(d, rise, sc, se, kept[0], arcs), inside(-d, fall, sc, se, kept[1], arcs)
    if (up + down) * min(kept) > TAIL:
        return math.log(max(up, 1e-300)), math.log(max(down, 1e-300))
    return log_inside_tail(d, rise, sc, se), log_inside_tail(-d, fall, sc, se)


@kernel()
def side_scores(d: float, mu: float, sc: float, se: float, log_i: float, log_stay: float) -> Floats:
    """Return the derivatives of I(d, μ) in d, μ and log σc, each divided by ℓ_stay."""
    h, share = d / se, math.exp(log_i - log_stay)
    if sc == 0:
        a = h - se / mu
        excess = a + _mills(a)
        return share * (excess - h) / se, share * excess * se / (mu * mu), 0.0
    m, s = mu / sc, math.sqrt(sc * sc + se * se)
    k, z, at_zero = (mu - d) / s, (h * sc + m * se) / s, math.exp(log_pdf(h) - log_stay)
    if min(m, z) > -30:  # logs would slow a whole fit, and only the far tail needs them
        kept = cdf(m)
        at_edge = math.exp(log_pdf(k) - log_stay) * cdf(z) / (kept * s)
        mills = math.exp(log_pdf(m)) / kept
    else:
        at_edge, mills = math.exp(log_pdf(k) - log_stay + log_cdf(z) - log_cdf(m)) / s, _mills(m)
    cut = share * mills / sc  # truncation divides by Φ(μ/σc), which has derivatives too
    score_sc = at_zero * mills * sc * se / (s * s) - sc * sc * k * at_edge / s + cut * mu
    return at_zero / se - at_edge, at_edge - cut, score_sc


@kernel()
def stay(d: float, rise: float, fall: float, sc: float, se: float, arcs: Array) -> Floats:
    """Return log ℓ_stay and its five scores."""
    up, down = log_insides(d, rise, fall, sc, se, arcs)
    value = np.logaddexp(up, down)
    up_d, score_rise, up_sc = side_scores(d, rise, sc, se, up, value)
    down_d, score_fall, down_sc = side_scores(-d, fall, sc, se, down, value)
    score_d, score_sc = up_d - down_d, up_sc + down_sc
    # A change of units leaves a probability as it is, which gives the last score.
    score_se = -(d * score_d + rise * score_rise + fall * score_fall + score_sc)
    return value, score_d, score_rise, score_fall, score_sc, score_se


@kernel()
def crossing(size: float, mu: float, sc: float) -> Floats:
    """Return log F(size; μ), and its derivatives in μ and log σc."""
    if sc == 0:
        return math.log(-math.expm1(-size / mu)), -size / (mu * mu * math.expm1(size / mu)), 0.0
    low, width = -mu / sc, size / sc
    high = low + width
    if width * (1 + abs(low)) < 1e-4:  # the difference below would cancel
        middle = low + width / 2
        value = log_pdf(middle) + math.log(width)
        score_mu, score_sc = middle / sc, middle * middle - 1
    else:
        big, small = (high, low) if low + high < 0 else (-low, -high)
        value = log_cdf(big) + math.log(-math.expm1(log_cdf(small) - log_cdf(big)))
        at_low, at_high = math.exp(log_pdf(low) - value), math.exp(log_pdf(high) - value)
        score_mu, score_sc = (at_low - at_high) / sc, low * at_low - high * at_high
    return value - log_cdf(-low), score_mu - _mills(-low) / sc, score_sc - low * _mills(-low)


@kernel()
def _tables(quotes: Quotes) -> Tables:
    (sc, se, _), shape = quotes.sigmas, (max(quotes.kinds) + 1, INTERVALS)
    return Tables(arc_table(sc, se), np.empty((*shape, TERMS, 6)), np.zeros(shape, np.bool_))


@kernel()
def _tabulate(table: Array, low: float, t: int, quotes: Quotes, arcs: Array) -> None:
    """Fit `stay`'s six outputs at quote t's bands, for d from `low` to `low` + σe."""
    rise, fall, (sc, se, _) = quotes.rise[t], quotes.fall[t], quotes.sigmas
    table[:] = 0.0
    for i in range(TERMS):
        outputs = stay(low + se * (CHEBYSHEV_NODES[i] + 1) / 2, rise, fall, sc, se, arcs)
        for j in range(TERMS):
            for k in range(6):
                table[j, k] += TO_COEFFICIENTS[j, i] * outputs[k]


@kernel(fastmath={"contract"})
def _given_effect(
    u: float, first: int, last: int, quotes: Quotes, tables: Tables, scores: Array
) -> float:
    """Return the part of some quotes' log-likelihood that depends on u, and fill in its scores."""
    change, gap, kinds, (sc, se, _) = quotes.change, quotes.gap, quotes.kinds, quotes.sigmas
    (arcs, polynomials, ready), rise, fall = tables, quotes.rise, quotes.fall
    total, constant, per_se = 0.0, math.log(se) + LOG_ROOT_2PI, 1 / se
    for t in range(first, last):
        d = gap[t] + u
        place, kind = d * per_se + INTERVALS // 2, kinds[t]
        value = score_d = score_rise = score_fall = score_sc = score_se = 0.0
        if change[t] != 0:
            z = (change[t] - d) * per_se
            value, score_d, score_se = -0.5 * z * z - constant, z * per_se, z * z - 1
        elif kind >= 0 and 0 <= place < INTERVALS:
            at = int(place)
            if not ready[kind, at]:
                _tabulate(polynomials[kind, at], (at - INTERVALS // 2) * se, t, quotes, arcs)
                ready[kind, at] = True
            x = 2 * (place - at) - 1
            for j in range(TERMS):  # Horner's rule, from the highest power
                value = value * x + polynomials[kind, at, j, 0]
                score_d = score_d * x + polynomials[kind, at, j, 1]
                score_rise = score_rise * x + polynomials[kind, at, j, 2]
                score_fall = score_fall * x + polynomials[kind, at, j, 3]
                score_sc = score_sc * x + polynomials[kind, at, j, 4]
                score_se = score_se * x + polynomials[kind, at, j, 5]
        else:
            outputs = stay(d, rise[t], fall[t], sc, se, arcs)
            value, score_d, score_rise, score_fall, score_sc, score_se = outputs
        total += value
        scores[t, 0], scores[t, 1], scores[t, 2] = score_d, score_rise, score_fall
        scores[t, 3], scores[t, 4] = score_sc, score_se
    return total


@kernel()
def log_likelihood(quotes: Quotes, nodes: Array, log_weights: Array) -> tuple[float, Array]:
    """Return the log-likelihood, and each quote's five scores followed by that in log σu.

    An item's random effect is σu times each of its row of `nodes`. If there are none, an even grid
    grows until it holds the whole integrand.
    """
    change, gap, starts, (sc, se, su) = quotes.change, quotes.gap, quotes.starts, quotes.sigmas
    tables = _tables(quotes)
    llf, scores, at_node = 0.0, np.zeros((len(change), 6)), np.empty((len(change), 5))
    adaptive = nodes.shape[1] == 0
    for i in range(len(starts) - 1):
        rows = slice(starts[i], starts[i + 1])
        own_change, own_gap, own = change[rows], gap[rows], scores[rows]
        n, own_at_node = len(own_change), at_node[rows]
        step, centre = _grid_step(n, se, su), 0.0
        for t in range(n):  # the mode, were every price at its desired value
            centre += (own_change[t] - own_gap[t]) * su / (se * se + n * su * su)

        peak, mass, count, offset, direction = -np.inf, 0.0, 0, 0, 1
        while direction != 0:
            if adaptive:
                z = centre + offset * step
                value = log_pdf(z) + math.log(step)
            else:
                z, value = nodes[i, count], log_weights[count]
            value += _given_effect(su * z, starts[i], starts[i + 1], quotes, tables, at_node)
            count += 1
            if not math.isfinite(value) or (adaptive and count > MOST_NODES):
                return np.nan, scores

            # Sums are held relative to the highest node so far, so that nothing underflows.
            shrink, weight = math.exp(min(peak - value, 0.0)), math.exp(min(value - peak, 0.0))
            peak, mass = max(peak, value), mass * shrink + weight
            for t in range(n if weight > 1e-18 else 0):
                for j in range(5):
                    own[t, j] = own[t, j] * shrink + weight * own_at_node[t, j]
                own[t, 5] = own[t, 5] * shrink + weight * own_at_node[t, 0] * su * z

            if not adaptive:
                direction = int(count < nodes.shape[1])
            elif value > peak - PRECISION:
                offset += direction
            else:  # the integrand is log-concave, so it only falls from here
                offset, direction = -1, -1 if direction == 1 else 0

        llf += peak + math.log(mass)
        for t in range(n):
            for j in range(6):
                own[t, j] /= mass
            if own_change[t] != 0:
                side = int(own_change[t] < 0)
                mu = (quotes.fall if side else quotes.rise)[starts[i] + t]
                value, score_mu, score_sc = crossing(abs(own_change[t]), mu, sc)
                llf += value
                own[t, 1 + side] += score_mu
                own[t, 3] += score_sc
    return llf, scores


@kernel()
def probabilities(quotes: Quotes) -> Array:
    """Return each quote's probabilities of a rise, no change and a fall, given its item's past."""
    change, gap, starts, (sc, se, su) = quotes.change, quotes.gap, quotes.starts, quotes.sigmas
    tables = _tables(quotes)
    found, unused = np.zeros((len(change), 3)), np.empty((len(change), 5))
    for i in range(len(starts) - 1):
        step, reach = _grid_step(starts[i + 1] - starts[i], se, su), 0.0
        for t in range(starts[i], starts[i + 1] if su > 0 else 0):
            reach = max(reach, 8 + min(abs(change[t] - gap[t]) / su, 50))
        z, log_posterior = np.empty(2 * int(reach / step) + 1), np.empty(2 * int(reach / step) + 1)
        for j in range(len(z)):  # loops compile far sooner than arithmetic on arrays
            z[j] = step * (j - len(z) // 2)
            log_posterior[j] = log_pdf(z[j])
        for t in range(starts[i], starts[i + 1]):
            peak, rise, fall = max(log_posterior), quotes.rise[t], quotes.fall[t]
            for j in range(len(z)):
                d, weight = gap[t] + su * z[j], math.exp(log_posterior[j] - peak)
                if weight > 1e-14:
                    log_up, log_down = log_insides(d, rise, fall, sc, se, tables.arcs)
                    up, down = math.exp(log_up), math.exp(log_down)
                    found[t, 0] += weight * max(cdf(d / se) - up, 0.0)
                    found[t, 1] += weight * (up + down)
                    found[t, 2] += weight * max(cdf(-d / se) - down, 0.0)
                log_posterior[j] += _given_effect(su * z[j], t, t + 1, quotes, tables, unused)
            total = found[t, 0] + found[t, 1] + found[t, 2]
            for j in range(3):
                found[t, j] /= total
    return found
