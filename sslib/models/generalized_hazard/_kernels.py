"""The loops over ages and over spells.

A Fourier transform from NumPy costs more to call than to compute at these sizes, and numba has
none. This one is Pease's (1968), whose stages are all alike and suit vector instructions. It leaves
the frequencies in bit-reversed order, which a convolution does not mind. An array's first half of
rows counts as real parts and its second as imaginary, so one transform serves two real rows.
"""

import numpy as np

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel

LEAST = 1e-7  # every price has this chance of moving, and of staying, so no spell is impossible


@kernel(fastmath=True)
def _transform(x: Array, y: Array, turns: Array, back: bool) -> Array:
    """Transform `x`, with `y` as scratch, and return the one that holds the answer."""
    lanes, half, stages = len(x) // 2, x.shape[1] // 2, len(turns)
    for stage in range(stages):
        cos, sin = turns[stages - 1 - stage if back else stage]
        for lane in range(lanes):
            a, b, c, d = x[lane], x[lanes + lane], y[lane], y[lanes + lane]
            if back:
                e, f = c[half:], d[half:]
                for j in range(half):
                    real = a[2 * j + 1] * cos[j] + b[2 * j + 1] * sin[j]
                    imag = b[2 * j + 1] * cos[j] - a[2 * j + 1] * sin[j]
                    u, v = a[2 * j], b[2 * j]
                    c[j], d[j], e[j], f[j] = u + real, v + imag, u - real, v - imag
            else:
                e, f = a[half:], b[half:]
                for j in range(half):
                    u, v, real, imag = a[j] + e[j], b[j] + f[j], a[j] - e[j], b[j] - f[j]
                    turned = real * cos[j] - imag * sin[j], real * sin[j] + imag * cos[j]
                    c[2 * j], c[2 * j + 1] = u, turned[0]
                    d[2 * j], d[2 * j + 1] = v, turned[1]
        x, y = y, x
    return x


@kernel(fastmath=True)
def _multiply(
    real: Array, imag: Array, first: Array, second: Array, by: Array, keep: float
) -> None:
    """Multiply complex numbers, and add the product to the share `keep` of what was there."""
    for j in range(len(real)):
        u, v = (
            first[j] * by[0, j] - second[j] * by[1, j],
            first[j] * by[1, j] + second[j] * by[0, j],
        )
        real[j], imag[j] = keep * real[j] + u, keep * imag[j] + v


@kernel(fastmath=True)
def _add(total: Array, part: Array, times: float) -> None:
    for r in range(len(total)):
        for j in range(total.shape[1]):
            total[r, j] += times * part[r, j]


@kernel(fastmath=True)
def _back(transform: Array, weights: Array, x: Array, y: Array, turns: Array) -> Array:
    """Undo a weighted transform into `y`, with `x` as scratch."""
    x, y = (x, y) if len(turns) % 2 else (y, x)
    for r in range(len(x)):
        for j in range(len(weights)):
            x[r, j] = transform[r, j] * weights[j]
    return _transform(x, y, turns, True)


@kernel(fastmath={"reassoc", "contract"})
def follow(
    now: Array, stay: Array, step: Array, weights: Array, turns: Array, mirror: Integers,
    kept: int, oldest: int, least: float,
) -> tuple[Array, Array]:  # fmt: skip
    """Carry the chances `now` and their derivatives forward; see `_gaps.carry`.

    Returns them for each of the first `kept` ages, for all later ages together, and for the last;
    their transforms are multiplied by `weights`. Also returns the chance of waiting, by age.
    """
    (rows, points), lanes = now.shape, len(now) // 2
    table, waiting = np.zeros((kept + 2, rows, points)), np.zeros((oldest + 1, rows))
    left, spare, ahead = now.copy(), now.copy(), table[-1]
    _add(ahead, _transform(left, spare, turns, False), 1 / points)
    own, ones, age, waiting[0, 0] = np.empty((2, points)), np.ones(points), 0, 1.0
    while True:
        _add(table[min(age, kept)], ahead, 1.0)
        age += 1
        for r in range(rows):
            mass, out, extra, scale, total = now[r], left[r], stay[max(r - 3, 0)], r > 3, 0.0
            for j in range(points):
                out[j] = mass[j] * stay[0, j] + scale * now[0, j] * extra[j]
                total += out[j]
            waiting[age, r] = total
        if age >= oldest or not waiting[age, 0] > least:
            break
        behind = _transform(left, spare, turns, False)
        for r in range(lanes):
            _multiply(ahead[r], ahead[lanes + r], behind[r], behind[lanes + r], step[0], 0.0)
        if rows > 2:  # symmetry separates the first row's transform from its partner's
            for j in range(points):
                own[0, j] = (behind[0, j] + behind[0, mirror[j]]) / 2
                own[1, j] = (behind[lanes, j] - behind[lanes, mirror[j]]) / 2
            for r in range(1, 4):
                _multiply(ahead[r], ahead[lanes + r], own[0], own[1], step[r], 1.0)
        now = _back(ahead, ones, left, spare, turns)
    for entry in table:
        now = _back(entry, weights, left, spare, turns)
        entry.fill(0.0)
        _add(entry, now, 1.0)
    return table, waiting[: age + 1]


@kernel(fastmath={"reassoc", "contract"})
def sizes(
    density: Array, row: Integers, gaps: Array, spline: Array, spacing: float, rule: Array,
    power: float,
) -> Array:  # fmt: skip
    """Return the density of a change at each gap, and its slopes in log sigma and in the firm.

    A gap's `row` of `density` holds the coefficients of splines, which are zero off the grid.
    `rule` has the free chance and the steepness, for falls and then for rises.
    """
    moves, at, points = np.zeros((len(gaps), 9)), np.empty(8), density.shape[2]
    for i, gap in enumerate(gaps):
        place = gap / spacing + (points - 1) / 2
        if not 2 <= place < points - 3:
            continue
        own, cell, by_gap = density[row[i]], int(place), 0.0
        at.fill(0.0)
        for j in range(6):
            weight = slope = 0.0
            for degree in range(5, -1, -1):
                slope = slope * (place - cell) + weight
                weight = weight * (place - cell) + spline[degree, j]
            by_gap += slope * own[0, cell - 2 + j] / spacing
            for r in range(8):
                at[r] += weight * own[r, cell - 2 + j]
        if not at[0] > 0:
            continue
        up = int(gap > 0)
        free, steep, size = rule[up, 0], rule[up, 1], gap * gap if power == 2 else abs(gap) ** power
        unmoved = (1 - 2 * LEAST) * np.exp(-min(max(steep * size, -1.0), 500.0))
        stay, move = (1 - free) * unmoved, moves[i]
        hazard = 1 - stay - LEAST
        for r in range(1, 8):
            move[r + 1] = at[r] * hazard
        move[0] = at[0] * hazard
        move[1] = -(at[0] + gap * by_gap) * hazard - at[0] * power * steep * size * stay
        move[6 - up] += at[0] * unmoved
        move[8 - up] += at[0] * size * stay
    return moves
