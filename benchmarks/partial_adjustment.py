"""One simulated-moments objective, against vectorised NumPy."""

import numpy as np
import pandas as pd

import sslib
from benchmarks.case import Case
from sslib.datasets import norway
from sslib.models.partial_adjustment import simulate_prices
from sslib.models.partial_adjustment._moments import MOMENTS

Array = np.ndarray


def build() -> Case:
    """Set the comparison up."""
    params = norway.parameters()
    shocks = np.random.default_rng(0).standard_normal((10, 156, 1676), np.float32)
    panel = simulate_prices(params, items=1676, months=60, drift=0.0025)
    model = sslib.PartialAdjustment(panel, 0.0025)
    design = model._design
    moments = model._simulator(design, design.arrange(shocks, 96), 96, MOMENTS)  # as in a fit
    wide = np.hstack(list(shocks))
    return Case(
        work="13 simulated moments, 16,760 × 156, in ten panels, in single precision, on one core",
        rival="NumPy, vectorised over items",
        ours=lambda: moments(params.to_numpy()),
        baseline=lambda: np.mean(
            [_moments(x.copy()) for x in np.hsplit(_changes(params, wide), 10)], axis=0
        ),
        tolerance=1e-4,
    )


def _changes(p: pd.Series, shocks: Array) -> Array:
    sigma, rise, fall, up, down, january = p.tolist()
    gap, behind = np.zeros((2, shocks.shape[1]), np.float32)
    changes = np.empty((60, len(gap)), np.float32)
    shares = np.array([1 - down, 1, 1 - up], np.float32)
    for t, shock in enumerate(shocks):
        gap += 0.0025 + sigma * shock
        scale = january if t % 12 == 0 else 1.0
        jump = gap * ((gap > scale * rise) | (gap < -scale * fall))
        gap -= jump
        behind += jump
        share = shares.take((behind > 0.005).view(np.int8) + (behind >= -0.005).view(np.int8))
        behind -= np.multiply(behind, share, out=changes[max(t - 96, 0)])
    return changes[1:]  # the first month on record has no change


def _moments(x: Array) -> Array:
    edges = [x >= -0.05, x >= -0.025, x >= -0.005, x > 0.005, x > 0.025, x > 0.05]
    shares = -np.diff([np.count_nonzero(edge) for edge in edges]) / x.size
    january = np.mean(abs(x[11::12]) > 0.005)
    moves = map(np.flatnonzero, (edges[3][1:], ~edges[2][1:]))
    links = [np.corrcoef(x[1:].take(rows), x.take(rows))[0, 1] for rows in moves]
    months, ranks = x[11:].reshape(4, 12, -1).swapaxes(0, 1), []
    for outer, inner in [(np.minimum, np.maximum), (np.maximum, np.minimum)]:  # quicker than a sort
        first, second = outer(*months[:2]), inner(*months[:2])
        for month in months[2:]:
            first, second = outer(first, month), outer(second, inner(first, month))
        ranks += [first.mean(), second.mean()]
    return np.r_[shares, january, links, x.std(), ranks[:2], ranks[:1:-1]]
