"""The likelihood of spells for one type, and of items whose type is not seen."""

from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from scipy import special

from sslib._utils.checks import Array
from sslib.models.generalized_hazard._gaps import Firm, Grid, beyond, carry, staying_on
from sslib.models.generalized_hazard._kernels import sizes
from sslib.models.generalized_hazard._spells import Spells

OUTLIERS = 1e-3  # the chance that a change's recorded size is a standard Cauchy draw instead
# A quintic B-spline's weights on six neighbours, as polynomials in the distance from the third.
_SPLINE = np.array(
    [
        sum((-1) ** i * comb(6, i) * polynomial.polypow([5 - j - i, 1], 5) for i in range(6 - j))
        for j in range(6)
    ]
).T / float(120)
_NOT_SIGMA = [0, *range(2, 9)]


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
    (_, sigma, firm), ended, undated = kind, spells.ended, 1 - spells.dated
    ages = carry(grid, firm, staying_on(grid, firm, power), spells.length[ended].max(initial=1))
    waiting, age = ages.waiting, np.minimum(spells.length, len(ages.waiting) - 1)
    # A spell whose start is unseen may have any age, so its terms are sums over all older ones.
    older = np.cumsum(waiting[::-1], axis=0)[::-1] + beyond(waiting[-1], ages.decay)
    chance = np.zeros((2, 2, len(waiting), 9))  # by whether a spell ended, and is undated
    chance[0][..., _NOT_SIGMA] = waiting, older
    chance[1, :, 1:][..., _NOT_SIGMA] = waiting[:-1] - waiting[1:], waiting[:-1]
    value = chance.reshape(-1, 9).take(age + len(waiting) * (undated + 2 * ended), axis=0)

    density = np.concatenate([ages.gaps, ages.gaps])
    for k in range(len(density) - 2, len(ages.gaps) - 1, -1):
        density[k] += density[k + 1]
    row, change = (age - 1 + len(ages.gaps) * undated)[ended], spells.change[ended]
    rule = np.array([[firm.free_down, firm.steep_down], [firm.free_up, firm.steep_up]], float)
    moves = sizes(density, row, change / sigma, _SPLINE, grid.spacing, rule, float(power))
    wild = value[ended] * (OUTLIERS / np.pi / (1 + change**2))[:, None]
    value[ended] = both = wild + (1 - OUTLIERS) / sigma * moves

    terms, outlying = _logs(value), np.zeros(len(age))
    outlying[ended] = wild[:, 0] / both[:, 0]
    common = np.zeros((2, 9))
    common[:, _NOT_SIGMA] = ages.decay, older[0]
    return terms + np.array([spells.length - age, -undated], float).T @ _logs(common), outlying


def _logs(values: Array) -> Array:
    logs = values / values[:, :1]
    logs[:, 0] = np.log(values[:, 0])
    return logs
