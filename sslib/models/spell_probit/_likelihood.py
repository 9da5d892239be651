"""The probabilities of a rise, no change and a fall, as notebooks/brazil.py derives them.

"Paper" marks the equations of Bonomo and others (2013). All desired prices share the growth

    m_t = η + ζ ΔY_t + (1 − ζ) Δp_t + ξ Δe_t + v_t.                          (4), from paper (8)

A price that last changed in period τ, d = t − τ periods ago, has the gap M + u, where M adds up m
since τ and u the item's own shocks. It rises if that exceeds c⁺ and falls if it is below −c⁻, as in
paper (9). `quasi` takes u ~ N(0, dσ²), which gives the paper's ordered probit (19):

    Pr(rise) = 1 − Φ(a),  Pr(fall) = Φ(b),  a = (c⁺ − M) / (σ√d),  b = (−c⁻ − M) / (σ√d).

`exact` allows for the price having stayed so far. Among such survivors the gap has the density

    f_{d+1}(g) = (1 / S_d) ∫ f_d(h) φ((g − h − m_{τ+d+1}) / σ) / σ dh,       (7)

where h runs from −c⁻ to c⁺, and S_d is the mass of f_d there. Both depend only on the cell (τ, t).

Everything is in units of σ. A `point` holds c⁺, c⁻, and then the running sum of m at every
*slot*, which is a period that has quotes.

    point            (2 + slots,)      scores       (3 · cells, 2 + slots), sparse
    log_probability  (cells, 3)        information  (2 + slots, 2 + slots)
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from sslib._utils.checks import Array
from sslib.errors import DataError
from sslib.models.spell_probit._cells import Cells

# The derivatives of √d·a and √d·b in c⁺, c⁻, and the levels at the spell's start and at its end.
_X = np.array([[1.0, 0, 1, -1], [0, -1, 1, -1]])
_XX = np.kron(_X, _X)


class Evaluation(NamedTuple):
    """Log-probabilities by cell and outcome, their derivatives, and the information."""

    log_probability: Array
    scores: sparse.csr_array
    information: Array


def quasi(cells: Cells, point: Array, white_noise: bool = False) -> Evaluation:
    """Evaluate the ordered probit, with its observed information."""
    n, size = len(cells.start), len(point)
    weight = np.full(n, np.sqrt(0.5)) if white_noise else cells.duration**-0.5
    places = np.column_stack([np.zeros(n, int), np.ones(n, int), 2 + cells.start, 2 + cells.end])
    a, b = _X @ point[places].T * weight
    # Mirror the band into the lower tail, where a difference of probabilities keeps its digits.
    near, far = special.log_ndtr([np.minimum(a, -b), np.minimum(b, -a)])
    stay = near + np.log(-np.expm1(far - near))
    log_probability = np.column_stack([special.log_ndtr(-a), stay, special.log_ndtr(b)])

    # Derivatives of each log-probability with respect to a and b.
    d_a, d_b = np.zeros((2, n, 3))
    d_a[:, :2] = np.exp(_log_density(a)[:, None] - log_probability[:, :2]) * [-1, 1]
    d_b[:, 1:] = np.exp(_log_density(b)[:, None] - log_probability[:, 1:]) * [-1, 1]
    values = (np.stack([d_a, d_b], axis=2) * weight[:, None, None]).reshape(-1, 2) @ _X
    scores = sparse.csr_array(
        (values.ravel(), np.repeat(places, 3, axis=0).ravel(), np.arange(0, 12 * n + 1, 4)),
        (3 * n, size),
    )

    # a and b are linear in the point, so their three second derivatives give a cell's Hessian.
    aa = np.einsum("ij,ij->i", cells.counts * d_a, d_a + a[:, None])
    bb = np.einsum("ij,ij->i", cells.counts * d_b, d_b + b[:, None])
    ab = cells.counts[:, 1] * d_a[:, 1] * d_b[:, 1]
    blocks = (np.array([aa, ab, ab, bb]) * weight**2).T @ _XX
    flat = (places[:, :, None] * size + places[:, None, :]).ravel()
    information = np.bincount(flat, blocks.ravel(), size**2).astype(float).reshape(size, size)
    return Evaluation(log_probability, scores, information)


def exact(cells: Cells, point: Array, nodes: int | None = None) -> Evaluation:
    """Evaluate the exact likelihood (7) by quadrature, with its expected information.

    All spells of one duration advance together. `mass` (spells, nodes) is the probability of each
    node given no change so far. `d_mass` (spells, 2 + duration, nodes) has its derivatives in the
    two bands, and then in each period's m.
    """
    rise, fall, m = point[0], point[1], np.diff(point[2:], prepend=0)
    width = rise + fall
    share, weight = special.roots_sh_legendre(nodes or nodes_needed(width))  # on the unit interval
    grid, d_grid = -fall + width * share, np.stack([share, share - 1])
    bounds = np.searchsorted(cells.duration, np.arange(1, cells.duration[-1] + 2))

    # A new price starts with no gap.
    origin, d_origin = np.zeros(1), np.zeros((2, 1))
    alive = cells.start[: bounds[1]]
    mass, d_mass = np.ones((len(alive), 1)), np.zeros((len(alive), 2, 1))
    probabilities, rows = [], []
    for age in range(1, len(bounds)):
        start = cells.start[bounds[age - 1] : bounds[age]]
        kept, alive = np.searchsorted(alive, start), start
        mass, d_mass = mass[kept], np.pad(d_mass[kept], [(0, 0), (0, 1), (0, 0)])
        # Arrays below run over spells, then old nodes, then destinations: rise, new nodes, fall.
        centre = (origin + m[start + age, None])[:, :, None]
        z = np.r_[rise, grid, -fall] - centre
        density = np.exp(_log_density(z))
        inside = density[:, :, 1:-1] * width * weight
        move = np.concatenate([special.ndtr(-z[:, :, :1]), inside, special.ndtr(z[:, :, -1:])], 2)
        d_move = np.concatenate(
            [-density[:, :, :1], -z[:, :, 1:-1] * inside, density[:, :, -1:]], 2
        )

        new, d_new = (mass[:, None] @ move)[:, 0], mass[:, None] @ d_move
        d_mass = d_mass @ move
        d_mass[:, -1:] -= d_new
        d_mass[:, :2] += d_new * np.column_stack([[1, 0], d_grid, [0, -1]])
        d_mass[:, :2] -= (mass[:, None] * d_origin) @ d_move
        d_mass[:, :2, 1:-1] += new[:, None, 1:-1] / width

        probability, d_outcomes = _outcomes(new), _outcomes(d_mass)
        score = d_outcomes / np.where(probability > 0, probability, 1)[:, None]
        stay = np.maximum(probability[:, 1:2], 1e-300)
        mass = new[:, 1:-1] / stay
        d_mass = d_mass[:, :, 1:-1] / stay[:, None] - score[:, :, 1:2] * mass[:, None]
        origin, d_origin = grid, d_grid

        d_level = -np.diff(score[:, 2:], axis=1, prepend=0, append=0)
        values = np.concatenate([score[:, :2], d_level], axis=1).transpose(0, 2, 1)
        places = np.column_stack([0 * start, 0 * start + 1, 2 + start[:, None] + range(age + 1)])
        probabilities.append(probability)
        rows.append((values.ravel(), np.repeat(places, 3, axis=0).ravel()))

    probability = np.concatenate(probabilities)
    ends = np.r_[0, np.repeat(cells.duration + 3, 3).cumsum()]
    scores = sparse.csr_array(
        (*map(np.concatenate, zip(*rows, strict=True)), ends), (probability.size, len(point))
    )
    expected = (probability * cells.counts.sum(axis=1, keepdims=True)).reshape(-1, 1)
    information = (scores.T @ scores.multiply(expected).tocsr()).toarray()
    return Evaluation(np.log(probability), scores, information)


def total(cells: Cells, log_probability: Array) -> float:
    """Add up the log-likelihood. An outcome that never happened may be impossible."""
    seen = cells.counts > 0
    return float(cells.counts[seen] @ log_probability[seen])


def nodes_needed(width: float) -> int:
    """Return enough nodes for about nine digits, given the band's width in units of σ."""
    return int(np.clip(np.ceil(8 + 2 * width), 12, 200))


def check_exact_size(cells: Cells) -> None:
    """Refuse a panel whose exact scores would not fit in a few gigabytes."""
    if (cells.duration + 3).sum() > 1e7:
        raise DataError(
            f"The exact likelihood cannot hold {len(cells.start):,} cells with spells of up to "
            f"{cells.duration[-1]:,} periods. Lengthen the periods with "
            "sslib.panel.one_quote_per, or use likelihood='quasi'."
        )


def _outcomes(values: Array) -> Array:
    return np.add.reduceat(values, [0, 1, values.shape[-1] - 1], axis=-1)


def _log_density(z: Array) -> Array:
    return -0.5 * (z**2 + np.log(2 * np.pi))
