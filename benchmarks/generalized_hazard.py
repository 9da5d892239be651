"""A fit of two types, against the chapter's NumPy likelihood with L-BFGS."""

from functools import lru_cache

import numpy as np
from scipy import linalg, optimize, special

import sslib
from benchmarks.case import Case
from sslib.datasets import retail
from sslib.models.generalized_hazard._spells import Spells

Array = np.ndarray
GAPS, WIDTH = np.linspace(-63.75, 63.75, 256, retstep=True)  # in units of a type's sigma


def build() -> Case:
    """Set the comparison up. Both sides start a third away from the truth."""
    panel, truth = retail.simulate(), retail.parameters()
    start = truth * np.resize([4 / 3, 2 / 3], len(truth))
    start[["share.1", "share.2"]] = 0.5

    def ours() -> sslib.Result:
        return sslib.GeneralizedHazard(panel, 2).fit(start=start, starts=0)

    errors = ours().bse.to_numpy()
    return Case(
        work=f"fit of two types from one start, with clustered errors, {len(panel):,} quotes",
        rival="the chapter's likelihood on a smaller grid, each age once, L-BFGS, no errors",
        ours=lambda: ours().params.to_numpy() / errors,
        baseline=lambda: _fit(Spells(panel), start.to_numpy()) / errors,
        tolerance=0.3,  # standard errors, since the grids differ
        target=10,
    )


def _fit(spells: Spells, start: Array) -> Array:
    ended, undated = spells.ended, 1 - spells.dated
    wild = 0.001 / (np.pi * (1 + spells.change**2))

    @lru_cache(64)  # a difference in one type's parameter leaves the other type as it was
    def of_type(ratio: float, drift: float, sigma: float, tail: float, *rule: float) -> Array:
        def step(s: Array) -> Array:
            usual, wide = (np.exp(-(((s - drift / sigma) / k) ** 2) / 2) / k for k in (1, ratio))
            return np.fmax(WIDTH * ((1 - tail) * usual + tail * wide) / np.sqrt(2 * np.pi), 1e-30)

        def stays(g: Array) -> Array:
            free, steep = np.where(g > 0, *rule[:2]), np.where(g > 0, *rule[2:])
            return np.fmax((1 - free) * np.exp(-steep * g**2), 1e-30)

        stay, moves = stays(GAPS), GAPS - GAPS[0]
        onward = linalg.toeplitz(step(moves), step(-moves)) * stay
        steady = np.linalg.solve(np.eye(len(GAPS)) - onward, step(GAPS))
        ages = [np.array([step(GAPS), steady / steady.sum()])]
        for _ in range(spells.length.max() - 1):
            ages.append(ages[-1] @ onward.T)
        mass, age, gaps = np.array(ages), spells.length - 1, spells.change / sigma
        cell, t = np.divmod(((gaps - GAPS[0]) / WIDTH).clip(1, len(GAPS) - 3), 1)
        a, b, c, d = (np.log(mass[age, undated, cell.astype(int) + k]) for k in (-1, 0, 1, 2))
        bend = (2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)  # of a cubic through the four
        logs = b + t * (c - b) - t * (1 - t) * bend / 6
        usual = np.exp(logs) / (WIDTH * sigma) * (1 - stays(gaps))
        changed = 0.999 * usual + wild * (mass @ (1 - stay))[age, undated]
        return spells.counts @ np.log(np.where(ended, changed, (mass @ stay)[age, undated]))

    def values(z: Array) -> Array:  # logs keep all positive, and the first share in log odds
        found = start * np.exp(np.insert(z, 9, 0))
        found[[1, 9]] /= found[[1, 9]].sum()
        return found

    def loss(z: Array) -> float:
        ratio, *own = values(z)
        logs = [np.log(p[0]) + of_type(ratio, *p[1:]) for p in (own[:8], own[8:])]
        return -special.logsumexp(logs, axis=0).sum()

    options = {"ftol": 1e-7, "maxcor": 40}
    first, limits = np.zeros(len(start) - 1), [(-1.2, 1.2)] * (len(start) - 1)
    return values(
        optimize.minimize(loss, first, method="L-BFGS-B", bounds=limits, options=options).x
    )
