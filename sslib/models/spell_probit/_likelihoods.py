"""The chances of a rise, no change and a fall in each cell.

Everything is in units of σ. A point holds the two bands, then the level of the aggregate desired
price at every slot. Scores have a row for each cell and outcome.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from sslib._utils.checks import Array
from sslib.errors import DataError
from sslib.models.spell_probit._cells import Cells

# The slopes of the two limits in: the rise band, the fall band, the spell's start and its end.
_HIGH, _LOW = np.array([[1.0, 0, 1, -1], [0, -1, 1, -1]])
_PATTERNS = np.array(
    [np.outer(_HIGH, _HIGH), np.outer(_LOW, _LOW), np.outer(_HIGH, _LOW) + np.outer(_LOW, _HIGH)]
).reshape(3, 16)


class Evaluation(NamedTuple):
    """Log-probabilities by cell and outcome, their derivatives, and the information."""

    log_chance: Array
    scores: sparse.csr_array
    information: Array


def quasi(cells: Cells, point: Array, white_noise: bool = False) -> Evaluation:
    """Evaluate the ordered probit, with its observed information."""
    n, size = len(cells.start), len(point)
    weight = np.full(n, np.sqrt(0.5)) if white_noise else cells.duration**-0.5
    mean = point[2 + cells.end] - point[2 + cells.start]
    high, low = (point[0] - mean) * weight, (-point[1] - mean) * weight
    # Mirror the band into the lower tail, where a difference of probabilities keeps its digits.
    near, far = special.log_ndtr([np.minimum(high, -low), np.minimum(low, -high)])
    stay = near + np.log(-np.expm1(far - near))
    log_chance = np.column_stack([special.log_ndtr(-high), stay, special.log_ndtr(low)])

    # Derivatives of each log-probability with respect to the two limits.
    by_high, by_low = np.zeros((2, n, 3))
    by_high[:, :2] = np.exp(_log_density(high)[:, None] - log_chance[:, :2]) * [-1, 1]
    by_low[:, 1:] = np.exp(_log_density(low)[:, None] - log_chance[:, 1:]) * [-1, 1]
    shift = by_high + by_low
    places = np.column_stack([np.zeros(n, int), np.ones(n, int), 2 + cells.start, 2 + cells.end])
    values = np.stack([by_high, -by_low, shift, -shift], axis=2) * weight[:, None, None]
    scores = sparse.csr_array(
        (values.ravel(), np.repeat(places, 3, axis=0).ravel(), np.arange(0, 12 * n + 1, 4)),
        (3 * n, size),
    )

    # Each limit is linear in the four coefficients, so three numbers a cell give its curvature.
    high_side, low_side = by_high * cells.counts, by_low * cells.counts
    bends = [
        np.einsum("ij,ij->i", high_side, by_high + high[:, None]),
        np.einsum("ij,ij->i", low_side, by_low + low[:, None]),
        high_side[:, 1] * by_low[:, 1],
    ]
    blocks = (np.column_stack(bends) * weight[:, None] ** 2) @ _PATTERNS
    flat = (places[:, :, None] * size + places[:, None, :]).ravel()
    information = np.bincount(flat, blocks.ravel(), size**2).astype(float).reshape(size, size)
    return Evaluation(log_chance, scores, information)


def exact(cells: Cells, point: Array, nodes: int | None = None) -> Evaluation:
    """Carry the gap's distribution forward among survivors, with the expected information.

    All spells of one age advance together. `mass` is the chance of each quadrature node given no
    change so far, and `slopes` are its derivatives: by the bands, then by each period's drift.
    """
    rise, fall, drift = point[0], point[1], np.diff(point[2:], prepend=0)
    width = rise + fall
    share, weight = _rule(nodes or nodes_needed(width))
    grid, grid_slopes = -fall + width * share, np.stack([share, share - 1])
    bounds = np.searchsorted(cells.duration, np.arange(1, cells.duration[-1] + 2))

    # A new price starts with no gap.
    origin, origin_slopes = np.zeros(1), np.zeros((2, 1))
    alive = cells.start[: bounds[1]]
    mass, slopes = np.ones((len(alive), 1)), np.zeros((len(alive), 2, 1))
    chances, rows = [], []
    for age in range(1, len(bounds)):
        start = cells.start[bounds[age - 1] : bounds[age]]
        kept, alive = np.searchsorted(alive, start), start
        mass, slopes = mass[kept], np.pad(slopes[kept], [(0, 0), (0, 1), (0, 0)])
        # Arrays below run over spells, then old nodes, then destinations: rise, new nodes, fall.
        centre = (origin + drift[start + age, None])[:, :, None]
        z = np.r_[rise, grid, -fall] - centre
        density = np.exp(_log_density(z))
        inside = density[:, :, 1:-1] * width * weight
        move = np.concatenate([special.ndtr(-z[:, :, :1]), inside, special.ndtr(z[:, :, -1:])], 2)
        by_z = np.concatenate([-density[:, :, :1], -z[:, :, 1:-1] * inside, density[:, :, -1:]], 2)

        new, pull = (mass[:, None] @ move)[:, 0], mass[:, None] @ by_z
        slopes = slopes @ move
        slopes[:, -1:] -= pull
        slopes[:, :2] += pull * np.column_stack([[1, 0], grid_slopes, [0, -1]])
        slopes[:, :2] -= (mass[:, None] * origin_slopes) @ by_z
        slopes[:, :2, 1:-1] += new[:, None, 1:-1] / width

        chance, by_outcome = _outcomes(new), _outcomes(slopes)
        score = by_outcome / np.where(chance > 0, chance, 1)[:, None]
        stay = np.maximum(chance[:, 1:2], 1e-300)
        mass = new[:, 1:-1] / stay
        slopes = slopes[:, :, 1:-1] / stay[:, None] - score[:, :, 1:2] * mass[:, None]
        origin, origin_slopes = grid, grid_slopes

        by_level = -np.diff(score[:, 2:], axis=1, prepend=0, append=0)
        values = np.concatenate([score[:, :2], by_level], axis=1).transpose(0, 2, 1)
        places = np.column_stack([0 * start, 0 * start + 1, 2 + start[:, None] + range(age + 1)])
        chances.append(chance)
        rows.append((values.ravel(), np.repeat(places, 3, axis=0).ravel()))

    chance, ends = np.concatenate(chances), np.r_[0, np.repeat(cells.duration + 3, 3).cumsum()]
    scores = sparse.csr_array(
        (*map(np.concatenate, zip(*rows, strict=True)), ends), (chance.size, len(point))
    )
    expected = (chance * cells.counts.sum(axis=1, keepdims=True)).reshape(-1, 1)
    information = (scores.T @ scores.multiply(expected).tocsr()).toarray()
    return Evaluation(np.log(chance), scores, information)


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


@cache
def _rule(nodes: int) -> tuple[Array, Array]:
    """Return Gauss–Legendre nodes and weights on the unit interval."""
    points, weights = special.roots_legendre(nodes)
    return (points + 1) / 2, weights / 2
