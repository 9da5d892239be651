"""The likelihood of spells for one type, and of items whose type is not seen."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy import sparse, special

from sslib._types import Array, Integers
from sslib.models.generalized_hazard._gaps import (
    Firm,
    Grid,
    beyond,
    carry,
    staying,
    staying_on,
)
from sslib.models.generalized_hazard._spells import Spells

OUTLIERS = 1e-3  # the chance that a change's recorded size is a standard Cauchy draw instead
# A quintic B-spline's weights on six neighbours, as polynomials in the distance from the third.
_SPLINE = np.array(
    [
        sum((-1) ** i * comb(6, i) * polynomial.polypow([5 - j - i, 1], 5) for i in range(6 - j))
        for j in range(6)
    ]
).T / float(120)


class Type(NamedTuple):
    """A share of the items, the size of their ordinary step, and their rule in that unit."""

    share: float
    sigma: float
    firm: Firm


class Evaluation(NamedTuple):
    """By item: the log-likelihood, the chance of each type, and the slopes given each type.

    Slopes are in log sigma, with the `Firm` held, and then in the firm's seven numbers.
    By type and distinct spell, `terms` has the log-likelihood and those slopes, and `outlying` the
    chance that the change is an outlier.
    """

    logs: Array
    chances: Array
    slopes: Array
    terms: Sequence[Array]
    outlying: Sequence[Array]


def evaluate(
    spells: Spells, types: Sequence[Type], grids: Sequence[Grid], power: float
) -> Evaluation:
    """Mix the types' likelihoods, item by item."""
    with np.errstate(all="ignore"):  # far from the data the answer is NaN, which the search avoids
        parts = [of_type(spells, *pair, power) for pair in zip(types, grids, strict=True)]
    terms, outlying = zip(*parts, strict=True)
    by_item = np.stack([spells.counts @ each for each in terms], axis=1)
    joint = by_item[:, :, 0] + np.log([kind.share for kind in types])
    logs = special.logsumexp(joint, axis=1)
    chances = np.exp(joint - logs[:, None])
    return Evaluation(logs, chances, by_item[:, :, 1:], terms, outlying)


def of_type(spells: Spells, kind: Type, grid: Grid, power: float) -> tuple[Array, Array]:
    """Return each spell's log-likelihood and eight slopes, and its chance of being an outlier."""
    _, sigma, firm = kind
    ended, undated = spells.ended, 1 - spells.dated
    ages = carry(grid, firm, staying_on(grid, firm, power), spells.length[ended].max(initial=1))
    waiting, age = ages.waiting, np.minimum(spells.length, len(ages.waiting) - 1)
    # A spell whose start is unseen may have any age, so its terms are sums over all older ones.
    older = np.cumsum(waiting[::-1], axis=0)[::-1] + beyond(waiting[-1], ages.decay)
    chance = np.array(
        [[waiting, older], [-np.diff(waiting, axis=0, prepend=0), np.roll(waiting, 1, 0)]]
    )
    value = np.insert(chance, 1, 0, axis=-1)[1 * ended, undated, age]

    gaps, density = spells.change[ended] / sigma, ages.gaps[:-1]
    tables = np.concatenate([density, np.cumsum(ages.gaps[::-1], axis=0)[:0:-1]])
    rows, row = np.unique((age - 1 + len(density) * undated)[ended], return_inverse=True)
    at, by_gap = _interpolate(tables[rows], row, gaps, grid)
    stay = staying(firm, gaps, power)
    moves = np.insert(at, 1, -at[:, 0] - gaps * by_gap, axis=1) * (1 - stay[:1].T)
    moves[:, 5:] -= at[:, :1] * stay[1:].T
    moves[:, 1] += at[:, 0] * power * (firm.steep_up * stay[3] + firm.steep_down * stay[4])
    wild = value[ended] * (OUTLIERS / np.pi / (1 + spells.change[ended] ** 2))[:, None]
    value[ended] = wild + (1 - OUTLIERS) / sigma * moves

    terms, outlying = _logs(value), np.zeros(len(age))
    outlying[ended] = wild[:, 0] / value[ended, 0]
    decay, duration = _logs(np.insert([ages.decay, older[0]], 1, 0, axis=1))
    return terms + np.outer(spells.length - age, decay) - np.outer(undated, duration), outlying


def _logs(values: Array) -> Array:
    return np.column_stack([np.log(values[:, 0]), values[:, 1:] / values[:, :1]])


def _interpolate(transforms: Array, row: Integers, gaps: Array, grid: Grid) -> tuple[Array, Array]:
    """Return densities with their derivatives, and their slopes in the gap; zero off the grid."""
    # Dividing by the spline's own transform makes it pass through the grid's values.
    angle = 2 * np.pi * np.fft.rfftfreq(grid.points)
    through = (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / 120 * grid.spacing
    table = np.fft.irfft(transforms / through).transpose(0, 2, 1).reshape(-1, 8)
    cell, place = np.divmod(gaps / grid.spacing + (grid.points - 1) / 2, 1)
    first = cell.clip(2, grid.points - 4).astype(np.int64)
    columns = (row * grid.points + first)[:, None] + np.arange(-2, 4)
    powers = np.vander(place, 6, increasing=True)
    layout = (powers @ _SPLINE).ravel(), columns.ravel(), 6 * np.arange(len(gaps) + 1)
    at = sparse.csr_array(layout, (len(gaps), len(table))) @ table
    by_gap = np.einsum("ij,ij->i", powers[:, :5] @ polynomial.polyder(_SPLINE), table[columns, 0])
    inside = (first == cell) & (at[:, 0] > 0)
    return at * inside[:, None], by_gap * inside / grid.spacing
