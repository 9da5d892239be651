"""The distribution of one type's gap, carried forward from a price change.

Gaps are in units of the type's ordinary step. An array with eight rows holds a quantity and then
its derivatives with respect to the seven numbers of a `Firm`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers
from sslib.models.generalized_hazard._kernels import LEAST, follow

_SIZES = [64, 128, 256, 512, 1024, 2048]


class Firm(NamedTuple):
    """One type's parameters."""

    drift: float
    tail_share: float
    tail_ratio: float
    free_up: float
    free_down: float
    steep_up: float
    steep_down: float


class Grid(NamedTuple):
    """A power of two of even gaps on a circle, and the age from which the hazard is constant."""

    points: int
    spacing: float
    ages: int

    @property
    def gaps(self) -> Array:
        """The points. None is at zero, where the hazard may jump."""
        return self.spacing * (np.arange(self.points) - (self.points - 1) / 2)

    def serves_for(self, other: "Grid") -> bool:
        """Whether this grid is nearly as wide, as fine and as long as another."""
        wide = self.points * self.spacing / (other.points * other.spacing)
        return min(wide, other.spacing / self.spacing, self.ages / other.ages) > 0.7


class Ages(NamedTuple):
    """By age from 1: the chance of each gap before the firm decides, and of still waiting after.

    The last entry of `gaps` is the sum over all ages beyond the others. From the last age on,
    everything shrinks by the factor `decay` a period.
    """

    gaps: Array
    waiting: Array
    decay: Array


def step_density(firm: Firm, gaps: Array) -> Array:
    """Return the density of a step, and its derivatives in drift, tail_share and tail_ratio."""
    x, share, ratio = gaps - firm.drift, firm.tail_share, firm.tail_ratio
    usual, wide = (np.exp(-0.5 * (x / s) ** 2) / (s * np.sqrt(2 * np.pi)) for s in (1, ratio))
    return np.array(
        [
            (1 - share) * usual + share * wide,
            x * ((1 - share) * usual + share * wide / ratio**2),
            wide - usual,
            share * wide * ((x / ratio) ** 2 - 1) / ratio,
        ]
    )


def staying(firm: Firm, gaps: Array, power: float, up: Array | None = None) -> Array:
    """Return the chance of no change, and its derivatives in the free chances and steepnesses.

    `up` is the weight of the rule for rises at each gap; by default 1 where the gap is positive.
    """
    up, size = np.heaviside(gaps, 0) if up is None else up, np.abs(gaps) ** power
    rise = up * (1 - 2 * LEAST) * np.exp(-(firm.steep_up * size).clip(-1, 500))
    fall = (1 - up) * (1 - 2 * LEAST) * np.exp(-(firm.steep_down * size).clip(-1, 500))
    high, low = (1 - firm.free_up) * rise, (1 - firm.free_down) * fall
    return np.array([high + low + LEAST, -rise, -fall, -size * high, -size * low])


def staying_on(grid: Grid, firm: Firm, power: float) -> Array:
    """Return `staying` as weights for sums over the grid."""
    # Euler and Maclaurin's correction for the jump at zero makes the error of fourth order.
    up, middle = np.heaviside(grid.gaps, 0), grid.points // 2
    up[middle - 1 : middle + 1] = 1 / 24, 23 / 24
    return staying(firm, grid.gaps, power, up)


def step_transform(grid: Grid, firm: Firm) -> NDArray:
    """Return what multiplies a Fourier transform in order to add a step, with its derivatives."""
    moves = grid.spacing * fft.fftfreq(grid.points, 1 / grid.points)
    density = step_density(firm, moves)
    density[:, 0] += [1 / grid.spacing, 0, 0, 0] - density.sum(axis=1)  # lose nothing off the grid
    return fft.rfft(grid.spacing * density)


def carry(grid: Grid, firm: Firm, stay: Array, kept: int, least: float = 1e-12) -> Ages:
    """Follow spells until a share `least` is left, and keep the first `kept` ages apart.

    If `stay`, from `staying_on`, has its derivatives, so has the answer. The gaps' chances are then
    given as the coefficients of a quintic spline through their density.
    """
    (turns, order, mirror), rows = _plan(grid.points), 8 if len(stay) > 1 else 1
    half = step_transform(grid, firm) / grid.points
    whole = np.hstack([half, half[:, -2:0:-1].conj()])[:, order]
    step = np.ascontiguousarray(np.stack([whole.real, whole.imag], axis=1))
    now, angle = np.zeros((max(rows, 2), grid.points)), 2 * np.pi * order / grid.points
    now[: min(rows, 4)] = grid.spacing * step_density(firm, grid.gaps)[:rows]
    # Dividing by the spline's own transform makes it pass through the grid's values.
    spline = (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / 120 * grid.spacing
    weights, kept = 1 / spline if rows > 1 else np.ones(grid.points), int(min(kept, grid.ages))
    stay = np.ascontiguousarray(stay)
    gaps, waiting = follow(now, stay, step, weights, turns, mirror, kept, int(grid.ages), least)
    gaps, waiting = gaps[:, :rows], waiting[:, :rows]
    last, before, kept = waiting[-1], waiting[-2], min(kept, len(waiting) - 1)
    decay = np.append(last[0], last[1:] - last[0] * before[1:] / before[0]) / before[0]
    gaps[kept] += beyond(gaps[-1], decay)
    return Ages(gaps[: kept + 1], waiting, decay)


@cache
def _plan(points: int) -> tuple[Array, Integers, Integers]:
    """Return each stage's rotations, the frequency at each place, and the place of its negative."""
    bits, places = np.arange(points.bit_length() - 1)[:, None], np.arange(points)
    order = ((places >> bits & 1) << bits[::-1]).sum(axis=0)
    angles = -2 * np.pi / points * (places[: points // 2] >> bits << bits)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1), order, order[-order % points]


def beyond(last: NDArray, decay: Array) -> NDArray:
    """Return the sum over all later ages of something that decays from `last`."""
    total = last * decay[0] / (1 - decay[0])
    total[1:] += np.multiply.outer(decay[1:], last[0]) / (1 - decay[0]) ** 2
    return total


def grid_for(firm: Firm, power: float, tolerance: float, oldest: int) -> Grid:
    """Find a grid that all but a share `tolerance` of spells fit into, in size and in age."""
    # A sum over points h apart misses a normal curve of width w by exp(−2 (π w / h)²).
    sharpness = (power / 2) ** 2 * max(firm.steep_up, firm.steep_down) ** (2 / power)
    spacing = np.pi / np.sqrt((4 - np.log(tolerance)) * (1 + sharpness))
    reach = abs(firm.drift) + 5 * firm.tail_ratio
    for points in [size for size in _SIZES[:-1] if size * spacing > 2 * reach] + _SIZES[-1:]:
        grid = Grid(points, spacing, oldest)
        stay = staying_on(grid, firm, power)[:1]
        ages = carry(grid, firm, stay, 0, tolerance)
        changes = ages.gaps[0, 0] * (1 - stay[0])
        if changes[: points // 16].sum() + changes[-points // 16 :].sum() < tolerance:
            break
    return grid._replace(ages=max(len(ages.waiting) - 1, 4))
