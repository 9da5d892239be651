"""The likelihood of stochastic bands, as the cartel chapter derives it.

The desired log price is p* = x'β + u + ε, with u ~ N(0, σu²) and ε ~ N(0, σe²): Vincent's (4). The
gap is g = d + ε, where d = x'β + u − p_{t−1}. The price closes it if g > c⁺ or g < −c⁻: his (1).
Each period the edges c⁺ and c⁻ are drawn with the scale σc and the locations μ⁺ = z'λ⁺ and
μ⁻ = z'λ⁻, truncated at zero: his (2) and (3). With F an edge's distribution function,

    ℓ_rise = φ((Δp − d) / σe) / σe · F(Δp; μ⁺), and ℓ_fall has F(−Δp; μ⁻)     chapter (1)
    ℓ_stay = H(d, μ⁺) + H(−d, μ⁻) − 1, where H(d, μ) = Pr(g ≤ c)              chapter (2); his (8)
    L_i    = ∫ Π_t ℓ_it(u) · φ(u / σu) / σu du                                chapter (4)

The subtraction in (2) loses digits, so we write it as I(d, μ⁺) + I(−d, μ⁻), where

    I(d, μ) = Pr(0 < g < c) = ∫_0^∞ φ((g − d) / σe) / σe · (1 − F(g; μ)) dg.

    change, gap, rise, fall   (quotes,)         Δp, d without u, μ⁺ and μ⁻; sorted by item
    starts                    (items + 1,)      item i has the quotes starts[i] up to starts[i + 1]
    nodes                     (items, nodes)    the values of u / σu at which (4) is evaluated
    d                         (quotes, nodes)

This file defines the model, and `_simulate.py` draws its edges from here. `_kernels.py` computes
the same likelihood faster, from the closed form (3), and has its derivatives. It is used only
while it gives the same numbers as this file, so an edit here needs none there.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.stats import qmc

from sslib._utils.checks import Array, Integers, check_choice, check_count
from sslib.errors import SpecificationError

# The distribution of (c − μ) / σc before truncation. Any continuous one from SciPy will do.
EDGE = stats.norm

PRECISION = 23.0  # the adaptive rule's relative error for an item is about exp(−PRECISION)
MOST_NODES = 5000
_OPTIONS: dict[str, dict[str, int]] = {
    "adaptive": {},
    "halton": {"draws": 50, "burn": 15},
    "hermite": {"points": 12},
}
_legendre = cache(special.roots_sh_legendre)


class Quotes(NamedTuple):
    """The model's equations, evaluated on a sample.

    `sigmas` holds σc, σe and σu. A σc of zero stands for exponential edges with the mean μ. Quotes
    of one of the `kinds` have the same bands, which only the kernels make use of.
    """

    change: Array
    gap: Array
    rise: Array
    fall: Array
    kinds: Integers
    starts: Integers
    sigmas: tuple[float, float, float]


def log_survival(c: Array, mu: Array, sc: float) -> Array:
    """Return log(1 − F(c; μ)), for the probability that an edge lies beyond c."""
    return EDGE.logsf((c - mu) / sc) - EDGE.logsf(-mu / sc) if sc else -c / mu


def inverse_survival(log_p: Array, mu: Array, which: Any, sc: float) -> Array:
    """Return the c at which `log_survival` is `log_p`, for the locations ``mu[which]``.

    The log of a uniform gives a random edge.
    """
    if not sc:
        return -mu[which] * log_p
    log_p, mu = log_p + EDGE.logsf(-mu / sc)[which], mu[which]
    # The normal's own inverse is quicker, and does not underflow.
    return mu + sc * (-special.ndtri_exp(log_p) if EDGE is stats.norm else EDGE.isf(np.exp(log_p)))


def inside(d: Array, mu: Array, sc: float, se: float) -> Array:
    """Return I(d, μ) by Gauss–Legendre quadrature. It loses accuracy if σc is under σe / 100."""
    top = d.max(initial=0) + 7 * se
    nodes, weights = _legendre(8 + int(np.fmin(1.5 * top / min(se, sc or se), 1000)))
    gaps, total = top * nodes, np.zeros(d.shape)
    survival = np.exp(log_survival(gaps[:, None], mu, sc))
    for g, weight, beyond in zip(gaps, top * weights, survival, strict=True):
        total += np.exp(-0.5 / se**2 * (g - d) ** 2) * (weight * beyond)[:, None]
    return total / (se * np.sqrt(2 * np.pi))


def log_contributions(quotes: Quotes, nodes: Array) -> Array:
    """Return log ℓ for each quote, at each of its item's nodes."""
    change, gap, rise, fall, _, starts, (sc, se, su) = quotes
    d = gap[:, None] + su * np.repeat(nodes, np.diff(starts), axis=0)
    log_l, moves, stays = np.empty(d.shape), change != 0, change == 0

    mu = np.where(change > 0, rise, fall)
    crossed = -np.expm1(log_survival(np.abs(change[moves]), mu[moves], sc))
    density = stats.norm.logpdf(change[moves, None], d[moves], se)
    log_l[moves] = density + np.log(crossed)[:, None]  # (1)

    stay = inside(d[stays], rise[stays], sc, se) + inside(-d[stays], fall[stays], sc, se)  # (2)
    log_l[stays] = np.log(np.maximum(stay, 1e-300))
    return log_l


def log_likelihood(quotes: Quotes, nodes: Array, log_weights: Array) -> Array:
    """Return log L_i for each item, by (4). If there are no nodes, each item gets an even grid."""

    def log_integrand(nodes: Array) -> Array:
        return np.add.reduceat(log_contributions(quotes, nodes), quotes.starts[:-1])

    if nodes.size:
        return special.logsumexp(log_integrand(nodes) + log_weights, axis=1)

    (_, se, su), counts, reach = quotes.sigmas, np.diff(quotes.starts)[:, None], 12
    excess = np.add.reduceat(quotes.change - quotes.gap, quotes.starts[:-1])[:, None]
    centre = excess * su / (se**2 + counts * su**2)  # the mode, were every price the desired one
    step = grid_step(counts, se, su)
    while 2 * reach < MOST_NODES:  # widen the grid until both its ends are negligible
        nodes = centre + step * np.arange(-reach, reach + 1)
        terms = log_integrand(nodes) + stats.norm.logpdf(nodes) + np.log(step)
        if not (terms[:, [0, -1]] > terms.max(axis=1, keepdims=True) - PRECISION).any():
            return special.logsumexp(terms, axis=1)
        reach += reach // 2
    return np.full(len(counts), np.nan)


def grid_step(quotes: Any, se: float, su: float) -> Any:
    """Return a step, in units of σu, at which the trapezoid rule for (4) is accurate to PRECISION.

    Whatever the bands, the integrand is a mixture of normal curves of one width, and the rule's
    relative error on each is 2 exp(−2π² width² / step²).
    """
    return np.pi * np.sqrt(2 / PRECISION / (1 + quotes * (su / se) ** 2))


def probabilities(quotes: Quotes) -> Array:
    """Return each quote's probabilities of a rise, no change and a fall, given its item's past."""
    _, gap, rise, fall, _, starts, (sc, se, su) = quotes
    counts = np.diff(starts)
    grid = np.arange(-10, 10, grid_step(counts.max(), se, su)) if su else np.zeros(1)
    log_l = log_contributions(quotes, np.tile(grid, (len(counts), 1)))
    earlier = np.cumsum(log_l, axis=0) - log_l
    earlier -= np.repeat(earlier[starts[:-1]], counts, axis=0)
    posterior = special.softmax(earlier + stats.norm.logpdf(grid), axis=1)  # of u, by Bayes' rule

    d = gap[:, None] + su * grid
    up, down = inside(d, rise, sc, se), inside(-d, fall, sc, se)
    given_u = [special.ndtr(d / se) - up, up + down, special.ndtr(-d / se) - down]
    return np.sum(posterior * np.clip(given_u, 0, 1), axis=2).T


class Quadrature(NamedTuple):
    """Standard normal nodes by item, their log weights, and the options that made them."""

    nodes: Array
    log_weights: Array
    settings: dict[str, Any]

    @property
    def is_rough(self) -> bool:
        """Whether this is one of the rules of ``xtss``, whose nodes ignore the data."""
        return self.nodes.shape[1] > 1


def quadrature(
    items: int, random_effect: bool, integration: str, **options: int | None
) -> Quadrature:
    """Return the nodes for (4). The adaptive rule has none until it sees the parameters."""
    check_choice("integration", integration, _OPTIONS)
    given = {name: value for name, value in options.items() if value is not None}
    if stray := set(given) - set(_OPTIONS[integration]):
        raise SpecificationError(f"{min(stray)}= is no option of integration={integration!r}.")
    if not random_effect:
        if integration != "adaptive":
            raise SpecificationError("There is nothing to integrate without random_effect=True.")
        return Quadrature(np.zeros((items, 1)), np.zeros(1), {})

    chosen = _OPTIONS[integration] | given
    for name, value in chosen.items():
        check_count(name, value, least=0 if name == "burn" else 2)
    count = chosen.get("draws", chosen.get("points", 0))
    if items * count + chosen.get("burn", 0) > 10**8 or chosen.get("points", 0) > 300:
        raise SpecificationError("That is too many nodes to hold; use integration='adaptive'.")
    if integration == "halton":
        # SciPy's sequence starts with a zero, which Stata's does not count.
        sequence = qmc.Halton(1, scramble=False).fast_forward(chosen["burn"] + 1)
        nodes = special.ndtri(sequence.random(items * count)).reshape(items, count)
        weights = np.ones(count)
    elif integration == "hermite":
        points, weights = special.roots_hermitenorm(count)
        nodes = np.tile(points, (items, 1))
    else:
        nodes, weights = np.empty((items, 0)), np.empty(0)
    settings = {"integration": integration, **chosen}
    return Quadrature(nodes, np.log(weights / weights.sum()), settings)
