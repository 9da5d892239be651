"""The likelihood of price spells. The equations' numbers are those of notebooks/real_prices.py.

Each period the gap g takes a step with the density h (2), and the price then changes with the
probability Λ(g) (3). Both are in `_simulate.py`. In period t of a spell, before that decision, the
gap has the density

    f_1 = h,    f_{t+1}(g) = ∫ f_t(u) [1 − Λ(u)] h(g − u) du.              (4)  `carry`

A spell that ends in period T with the change Δp has the likelihood

    f_T(Δp) Λ(Δp),                                                         (5)  `spell_likelihood`

and one that is still running then has its survival S_T = ∫ f_T(u) [1 − Λ(u)] du. A left-censored
spell starts from the steady state, which is proportional to f_1 + f_2 + …, so it has the sum of
those terms over all ages from T on. With L_ik the product over item i's spells if it is of type k,

    ℓ = Σ_i log Σ_k w_k L_ik.                                              (6)  `evaluate`

If cleaning hid the changes within a tolerance, Λ in (4) and in S_T is the probability of a change
that is seen, which is zero within the tolerance. `staying_on` sees to that.

Gaps are in units of the type's σ, and lie on a circular grid, so that (4) is a product of Fourier
transforms. An axis of length 10 holds a quantity, its derivatives in the eight fields of a `Firm`,
and last that in log 1/σ with the `Firm` held fixed, which scales the changes and the tolerance.

    f        (ages, 10, points)    survival   (ages, 10)
    terms    (spells, 10)          counts     (items, spells)
    scores   (items, parameters)   posterior  (items, types)
"""

from collections.abc import Sequence
from functools import lru_cache
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy import sparse, special

from sslib._utils.checks import Array, Integers
from sslib.errors import DataError
from sslib.models.generalized_hazard._simulate import (
    LEAST,
    OWN,
    Firm,
    Type,
    names_of,
    staying,
    step_density,
)
from sslib.panel import Panel, ignore_small_changes
from sslib.panel.toolkit import check_pairs, exclusions, last_changes, rows_left_out

OUTLIERS = 1e-3  # the probability that a change's recorded size is a standard Cauchy draw instead
ROWS = len(Firm._fields) + 2
_NEAR = 10  # the points on each side that share a value in `staying_on`
_POINTS = [64, 128, 256, 512, 1024, 2048]
# A quintic B-spline's weights on six neighbours, as polynomials in the distance from the third.
_SPLINE = np.array(
    [
        sum((-1) ** i * comb(6, i) * polynomial.polypow([5 - j - i, 1], 5) for i in range(6 - j))
        for j in range(6)
    ]
).T / float(120)


class Spells:
    """Each distinct spell, and how often each item has it.

    A spell is watched for `length` periods. It is `left_censored` unless the change that began it
    was seen, and its `change` is zero if none was seen to end it. A missing quote ends one spell
    and begins another. Those that `ended` in a change come last. No change within the `tolerance`
    could be seen; by default it is the one that the panel was cleaned with.
    """

    def __init__(self, panel: Panel, tolerance: float | None = None) -> None:
        check_pairs(panel)
        self.tolerance = panel.tolerance if tolerance is None else float(tolerance)
        # The likelihood takes all such changes to be hidden, so none may be left.
        if (np.abs(panel.change[panel.change != 0]) <= self.tolerance).any():
            panel = ignore_small_changes(panel, self.tolerance)
        self.panel, self.left_out = panel, rows_left_out(panel, exclusions(panel))
        change, rows = panel.change, np.arange(len(panel))
        seen = ~np.isnan(change)
        ends = np.flatnonzero(seen & ((change != 0) | ~np.r_[seen[1:], False]))
        began = np.maximum.accumulate(rows * (change != 0))[ends - 1]
        table = pd.DataFrame(
            {
                "ended": change[ends] != 0,
                "left_censored": last_changes(panel)[ends] < 0,
                "length": ends - began,
                "change": change[ends],
            }
        )
        groups = table.groupby(list(table))
        distinct = groups.size().index
        self.ended, self.left_censored, self.length, self.change = (
            distinct.get_level_values(name).to_numpy() for name in table
        )
        self.items, item = np.unique(panel.item[ends], return_inverse=True)
        self.counts = sparse.csr_array((np.ones(len(ends)), (item, groups.ngroup().to_numpy())))
        self.pairs, self.changes = self.counts @ self.length, self.counts @ (1.0 * self.ended)

    @property
    def most_types(self) -> int:
        """How many types are worth trying: each needs three items and 30 changes."""
        return max(1, min(len(self.items) // 3, int(self.changes.sum()) // 30))

    def check_estimable(self, types: int) -> None:
        """Refuse samples that cannot inform the model, for a reason that can be named."""
        changes = int(self.changes.sum())
        if changes == self.pairs.sum():
            raise DataError(
                "Every price changes in every period, so there is no hazard to estimate. If these "
                "are averages or unit values, apply sslib.panel.ignore_small_changes first."
            )
        if not changes:
            raise DataError("No price ever changes. Check the column of prices, and any tolerance.")
        if changes < 15 or types > self.most_types:
            raise DataError(
                f"There are {changes} price changes on {len(self.items)} items. One type needs 15, "
                "and each of several needs 30 on three items. Pool more items, or use fewer types."
            )
        if np.ptp(np.abs(self.change[self.ended])) < 1e-9:
            raise DataError(
                "All price changes have the same size, which a model of smooth shocks cannot "
                "produce. Describe these prices with sslib.price_facts instead."
            )


class Grid(NamedTuple):
    """Evenly spaced gaps on a circle, and the age from which the hazard is constant.

    The hazard is read at `finer` times as many gaps. If that is one, at these alone.
    """

    points: int
    spacing: float
    ages: int
    finer: int = 1

    @property
    def gaps(self) -> Array:
        """The points. None is at zero, where the hazard may jump."""
        return self.spacing * (np.arange(self.points) - (self.points - 1) / 2)

    def serves_for(self, other: "Grid") -> bool:
        """Whether this grid is nearly as wide, as fine and as long as another."""
        wide = self.points * self.spacing / (other.points * other.spacing)
        fine = other.spacing / self.spacing * min(1, self.finer / other.finer)
        return min(wide, fine, self.ages / other.ages) > 0.7


class Ages(NamedTuple):
    """The gap's density `f` from age 1, as Fourier transforms of masses, and `survival` from age 0.

    The last entry of `f` is the sum over all ages beyond the others. From the last age of
    `survival` on, everything shrinks by the factor `decay` a period.
    """

    f: NDArray
    survival: Array
    decay: Array


class Evaluation(NamedTuple):
    """By item: the log-likelihood, its scores in the named parameters, and the types' posterior.

    `terms` and `outlying` have what `spell_likelihood` returns, for each type.
    """

    logs: Array
    scores: Array
    posterior: Array
    terms: Sequence[Array]
    outlying: Sequence[Array]


def evaluate(spells: Spells, types: Sequence[Type], grids: Sequence[Grid]) -> Evaluation:
    """Mix the types' likelihoods, item by item: equation (6)."""
    with np.errstate(all="ignore"):  # far from the data the answer is NaN, which the search avoids
        parts = [spell_likelihood(spells, *t[1:], g) for t, g in zip(types, grids, strict=True)]
    terms, outlying = zip(*parts, strict=True)
    by_item = np.stack([spells.counts @ each for each in terms], axis=1)
    shares = [kind.share for kind in types]
    joint = by_item[:, :, 0] + np.log(shares)
    logs = np.logaddexp.reduce(joint, axis=1)
    posterior = np.exp(joint - logs[:, None])
    scores = np.tensordot(posterior[:, :, None] * by_item[:, :, 1:], chain_rule(types))
    scores[:, 1 : -1 : len(OWN)] = posterior / shares - 1  # the shares are scaled to sum to one
    return Evaluation(logs, scores, posterior, terms, outlying)


@lru_cache(8)  # a fit asks for some points twice, and a difference may leave a type as it was
def spell_likelihood(spells: Spells, sigma: float, firm: Firm, grid: Grid) -> tuple[Array, Array]:
    """Return each spell's log-likelihood with its derivatives, and its posterior of an outlier."""
    ended, left_censored = slice(np.count_nonzero(~spells.ended), None), spells.left_censored
    longest = min(spells.length[ended].max(initial=1), grid.ages)
    unseen = staying_on(grid, firm, spells.tolerance / sigma)
    f, survival, decay = carry(grid, firm, unseen, longest)
    age = np.minimum(spells.length, len(survival) - 1)

    # The probability of the spell's length, by whether it ended and whether it is left-censored.
    older = np.cumsum(survival[::-1], axis=0)[::-1] + beyond(survival[-1], decay)
    lengths = np.zeros((2, 2, len(survival), ROWS))
    lengths[0] = survival, older
    lengths[1, :, 1:] = survival[:-1] - survival[1:], survival[:-1]
    case = left_censored + 2 * spells.ended
    value = lengths.reshape(-1, ROWS).T.take(case * len(survival) + age, axis=1)

    # Equation (5), with its derivatives by the product rule.
    change, outlying = spells.change[ended], np.zeros(len(age))
    usual = _interpolate(grid, f, age[ended], left_censored[ended], change / sigma)
    density, stay = usual[0] * (1 - OUTLIERS) / sigma, staying(firm, change / sigma)
    usual *= (1 - stay[0]) * (1 - OUTLIERS) / sigma
    usual[4:] -= density * stay[1:]
    usual[-1] += usual[0]  # 1/σ is a factor too
    value[:, ended] *= OUTLIERS / (np.pi * (1 + change**2))
    outlying[ended] = value[0, ended] / (value[0, ended] + usual[0])
    value[:, ended] += usual

    # Multiply by the decay for each age past the grid's last, and make the steady state sum to one.
    terms, powers = _log(value), np.array([spells.length - age, -1.0 * left_censored])
    terms += _log(np.c_[decay, older[0]]) @ powers
    return terms.T, outlying


def carry(grid: Grid, firm: Firm, stay: Array, kept: int, least: float = 1e-12) -> Ages:
    """Apply equation (4) until a share `least` survives, and keep the first `kept` ages apart.

    If `stay`, from `staying_on`, has its derivatives, so has the answer, by the product rule.
    """
    rows, h = ROWS if len(stay) > 1 else 1, step_transform(grid, firm)
    mass = np.zeros((rows, grid.points))
    mass[:4] = grid.spacing * step_density(firm, grid.gaps)[:rows]
    f, survival = np.zeros((kept + 1, rows, h.shape[1]), complex), np.zeros((grid.ages + 1, rows))
    f_t, stayers, survival[0, 0] = fft.rfft(mass), np.empty_like(f[0]), 1
    for t in range(1, grid.ages + 1):
        f[min(t - 1, kept)] += f_t
        product = mass * stay[0]
        if rows > 1:
            product[4:] += mass[0] * stay[1:]
        survival[t] = fft.rfft(product, out=stayers)[:, 0].real  # frequency zero is the sum
        if t == grid.ages or not survival[t, 0] > least:
            break
        f_t = stayers * h[0]
        if rows > 1:
            f_t[1:4] += stayers[0] * h[1:]
        fft.irfft(f_t, out=mass)
    before, last = survival[t - 1 : t + 1]
    decay = np.append(last[0], last[1:] - last[0] * before[1:] / before[0]) / before[0]
    f[min(t, kept)] += beyond(f_t, decay)
    return Ages(f[: t + 1], survival[: t + 1], decay)


def beyond(last: NDArray, decay: Array) -> NDArray:
    """Return the sum over all later ages of something that decays from `last`."""
    total = last * decay[0] / (1 - decay[0])
    total[1:] += np.multiply.outer(decay[1:], last[0]) / (1 - decay[0]) ** 2
    return total


def staying_on(grid: Grid, firm: Firm, tolerance: float = 0.0) -> Array:
    """Return the probability that no change is seen, with its derivatives, as weights for sums.

    A sharp hazard jumps between two points of the grid, while the density that it multiplies is
    smooth. So it is read on a finer grid, and each value is shared among the nearest points with
    the weights that would interpolate the density there.
    """
    finer, extra = grid.finer, 2 * _NEAR * (grid.finer > 1)
    fine = Grid((grid.points + extra) * finer, grid.spacing / finer, grid.ages)
    stay, middle = staying(firm, gaps := fine.gaps), fine.points // 2 - np.arange(2)
    # Euler and Maclaurin's correction for the jump at zero makes the error of fourth order.
    stay[:, middle] += (stay[:, middle[::-1]] - stay[:, middle]) / 24
    stay[-1], moves = 0, 1 - stay[0]
    if tolerance:  # its two edges are blurred by one fine step, so that σ has a derivative
        edges = (tolerance + np.array([gaps, -gaps])) / fine.spacing
        hidden = special.ndtr(edges).sum(axis=0) - 1
        stay *= 1 - hidden
        stay[0] += hidden * (1 - LEAST)
        stay[-1] = moves * np.exp(-(edges**2) / 2).sum(axis=0)
        stay[-1] *= tolerance / fine.spacing / np.sqrt(2 * np.pi)
    if finer == 1:
        return stay
    distance = Grid((extra + 1) * finer, 1 / finer, 0).gaps
    shares = np.sinc(distance) * np.exp(-((distance / 2) ** 2) / 2)
    return sliding_window_view(stay, len(shares), axis=1)[:, ::finer] @ (shares / shares.sum())


def step_transform(grid: Grid, firm: Firm) -> NDArray:
    """Return what multiplies a Fourier transform in order to add a step, with its derivatives."""
    moves = grid.spacing * fft.fftfreq(grid.points, 1 / grid.points)
    density = step_density(firm, moves)
    density[:, 0] += [1 / grid.spacing, 0, 0, 0] - density.sum(axis=1)  # lose nothing off the grid
    return fft.rfft(grid.spacing * density)


@lru_cache(32)
def grid_for(firm: Firm, error: float, oldest: int, tolerance: float = 0.0) -> Grid:
    """Find a grid that all but a share `error` of spells fit into, in size and in age."""
    # A sum over points h apart of a normal curve of width w errs by exp(−2 (π w / h)²).
    sharpness = (firm.power / 2) ** 2 * max(firm.steep_up, firm.steep_down) ** (2 / firm.power)
    spacing = np.pi / np.sqrt((4 - np.log(error)) * (1 + min(sharpness, 2)))
    smooth = firm.power == 2 and sharpness <= 2 and not tolerance
    finer = 1 if smooth else int(max(6, 3 * spacing * np.sqrt(sharpness)))
    reach = abs(firm.drift) + 5 * firm.tail_ratio
    for points in [size for size in _POINTS[:-1] if size * spacing > 2 * reach] + _POINTS[-1:]:
        grid = Grid(points, spacing, oldest, finer)
        stay = staying_on(grid, firm, tolerance)[:1]
        f = carry(grid, firm, stay, oldest, error).f[:, 0]
        changes = fft.irfft(f.sum(axis=0)) * (1 - stay[0])
        if changes[: points // 16].sum() + changes[-points // 16 :].sum() < error:
            break
    # Once the density's shape has settled, later ages only scale it, and need not be carried.
    settled = np.abs(np.diff(f[:-1] / f[:-1, :1], axis=0)).max(axis=1) < error / 10
    return grid._replace(ages=max(int(settled.argmax()) + 2 if settled.any() else len(f) - 1, 4))


def chain_rule(types: Sequence[Type]) -> Array:
    """Return what takes each type's derivatives to those in the named parameters."""
    names = names_of(len(types))
    matrix = np.zeros((len(types), ROWS - 1, len(names)))
    for k, (_, sigma, firm) in enumerate(types):
        for row, name in enumerate([*Firm._fields, "sigma"]):
            column = names.index(name if name in names else f"{name}.{k + 1}")
            matrix[k, row, column] = {"drift": 1 / sigma, "sigma": -1 / sigma}.get(name, 1)
        matrix[k, 0, names.index(f"sigma.{k + 1}")] = -firm.drift / sigma
    return matrix


def _interpolate(grid: Grid, f: NDArray, age: Integers, older_too: NDArray, gaps: Array) -> Array:
    """Return the density at each age and gap, with its derivatives.

    It is a quintic spline through the grid's values, and zero off the grid. Where `older_too`, it
    is summed over that age and all later ones.
    """
    # Make a row for each age that occurs, and then one for each sum that does.
    occurs = np.zeros((2, len(f)), bool)
    occurs[1 * older_too, age - 1] = True
    row = occurs.cumsum().take(older_too * len(f) + age - 1) - 1
    total, sums = np.zeros_like(f[0]), []
    for t in reversed(range(len(f))):
        total += f[t]
        if occurs[1, t]:
            sums.append(total.copy())
    table = np.array([*f[occurs[0]], *reversed(sums)], complex).reshape(-1, *total.shape)
    # Dividing by the B-spline's own transform gives the coefficients that pass through the values.
    angle = 2 * np.pi * fft.rfftfreq(grid.points)
    table *= 120 / (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / grid.spacing
    coefficients: Array = np.empty((len(table), grid.points, ROWS))
    fft.irfft(table, out=coefficients.transpose(0, 2, 1))
    coefficients = coefficients.reshape(-1, ROWS)

    place = gaps / grid.spacing + (grid.points - 1) / 2
    inside = (place >= 2) & (place < grid.points - 3)
    distance, cell = np.modf(np.where(inside, place, 2))
    first = row * grid.points + cell.astype(int) - 2
    neighbours = np.arange(6)[:, None] + first
    powers = polynomial.polyvander(distance, 5)
    weights = (powers @ _SPLINE).ravel(), neighbours.T.ravel(), 6 * np.arange(len(gaps) + 1)
    d_weights = _SPLINE[1:].T * np.arange(1, 6) @ powers.T[:5]
    density = (sparse.csr_array(weights, (len(gaps), len(coefficients))) @ coefficients).T.copy()
    slope = np.einsum("ji,ji->i", d_weights, coefficients.take(ROWS * neighbours))
    density[-1] += slope * gaps / grid.spacing
    density[:, np.flatnonzero(~(inside & (density[0] > 0)))] = 0
    return density


def _log(values: Array) -> Array:
    """Take the log of the first row, and turn the others into its derivatives, in place."""
    values[1:] /= values[0]
    values[0] = np.log(values[0])
    return values
