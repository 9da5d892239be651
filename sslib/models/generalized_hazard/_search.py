"""Starting values, and the climb from each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from sslib._utils.checks import Array
from sslib.inference.toolkit import Evaluation as Height
from sslib.inference.toolkit import Likelihood, climb_within, evaluate_at
from sslib.models.generalized_hazard._economy import Steady
from sslib.models.generalized_hazard._gaps import Grid, grid_for
from sslib.models.generalized_hazard._layout import OWN, Layout, as_types, chain, named_scores
from sslib.models.generalized_hazard._likelihood import Evaluation, Type, evaluate
from sslib.models.generalized_hazard._spells import Spells

ROUGH, FINE = 1e-3, 1e-7  # the share of spells that may outgrow a grid


class Problem:
    """The likelihood of some spells, as a function of a layout's point."""

    def __init__(self, spells: Spells, layout: Layout, power: float) -> None:
        self.spells, self.layout, self.power = spells, layout, power
        self._oldest = int(np.clip(2 * spells.length.max(), 300, 1500))

    def types(self, point: Array) -> list[Type]:
        """Return the types at a point."""
        return as_types(self.layout.values(point))

    def grids(self, types: list[Type], tolerance: float = FINE) -> list[Grid]:
        """Return a grid that suits each type."""
        return [grid_for(kind.firm, self.power, tolerance, self._oldest) for kind in types]

    def evaluate(self, types: list[Type]) -> Evaluation:
        """Evaluate the likelihood on fine grids."""
        return evaluate(self.spells, types, self.grids(types), self.power)

    def thinned(self, seed: int, changes: int = 15_000) -> "Problem":
        """Return the same problem on enough random items to find the best hill."""
        spells = self.spells
        count = max(500, int(len(spells.items) * changes / spells.changes.sum()))
        if count >= len(spells.items):
            return self
        chosen = np.random.default_rng(seed).choice(spells.items, count, replace=False)
        part = Spells(spells.panel.select(np.isin(spells.panel.item, chosen)))
        return Problem(part, self.layout, self.power)

    def in_order(self, point: Array) -> Array:
        """Put the stickiest type first, unless a fixed parameter tells the types apart."""
        if self.layout.labelled:
            return point
        values = self.layout.values(point)
        order = np.argsort([Steady.of(t.firm, self.power).frequency for t in as_types(values)])
        own = values[1:].reshape(len(order), -1)
        return self.layout.point(np.r_[values[0], own[order].ravel()])

    def likelihood(self, grids: list[Grid], free: ArrayLike = True) -> Likelihood:
        """Return the log-likelihood and its scores. With the grids held, it is smooth."""
        layout = self.layout

        def function(point: Array) -> tuple[float, Array]:
            types = self.types(point)
            at = evaluate(self.spells, types, grids, self.power)
            inside = ((point >= layout.lower) & (point <= layout.upper)).all()
            scores = named_scores(at, types) @ (layout.jacobian(point) * np.asarray(free))
            return at.logs.sum() if inside else -np.inf, scores

        return function

    def curvature(self, point: Array, grids: list[Grid]) -> Array:
        """Return the information that the spells would hold if the items' types were seen."""
        types, jacobian = self.types(point), self.layout.jacobian(point)
        at = evaluate(self.spells, types, grids, self.power)
        named = np.zeros((len(jacobian), len(jacobian)))
        for terms, weights, link in zip(
            at.terms, at.chances.T @ self.spells.counts, chain(types), strict=True
        ):
            named += link.T @ (terms[:, 1:].T * weights @ terms[:, 1:]) @ link
        shares = np.arange(1, len(named), len(OWN))
        named[shares, shares] = [len(at.logs) / kind.share for kind in types]
        return jacobian.T @ named @ jacobian

    def climb(self, point: Array, fine: bool, held: ArrayLike = False) -> tuple[Height, Likelihood]:
        """Climb in rounds, each on grids that suit its start, until those still suit its end."""
        tolerance, steps, gain = (FINE, 60, 1e-7) if fine else (ROUGH, 10, 0.02)
        grids, done = self.grids(self.types(point), tolerance), True
        limits, free = (self.layout.lower, self.layout.upper), ~np.broadcast_to(held, len(point))
        for turn in range(10):
            likelihood = self.likelihood(grids, free)
            start = evaluate_at(likelihood, point)
            if not np.isfinite(start.llf):
                return start, likelihood
            if done or turn == 1:  # what was learned far from the top misleads
                curvature = self.curvature(point, grids) * np.outer(free, free)
            at, done = climb_within(
                likelihood, start._replace(information=curvature), limits, steps, gain
            )
            point, curvature = at.point, at.information
            used, grids = grids, self.grids(self.types(point), tolerance)
            if done and all(map(Grid.serves_for, used, grids)):
                break
        return at, likelihood


def guesses(spells: Spells, types: int, calvo: bool, count: int, seed: int) -> Iterator[Array]:
    """Yield starting values, from groups of items that are alike in frequency and size."""
    rng, size = np.random.default_rng(seed), np.abs(spells.change)
    sizes = spells.counts @ np.minimum(size, np.quantile(size[spells.ended], 0.98))
    pairs, changes = spells.pairs, spells.changes
    often, usual = changes.sum() / pairs.sum(), sizes.sum() / changes.sum()
    traits = [(changes + 1) / (pairs + 1 / often), (sizes + usual) / (changes + 1)]
    ranks = stats.rankdata(traits, axis=1) / len(pairs)
    drift = np.sum(spells.counts @ spells.change.clip(-3 * usual, 3 * usual)) / pairs.sum()
    for k in range(count):
        angle = np.pi * (k / 4 if k < 4 else rng.random())
        order = np.argsort([np.cos(angle), np.sin(angle)] @ ranks + rng.normal(0, 0.03, len(pairs)))
        rows = []
        for group in np.array_split(order, types):
            rate = min((changes[group].sum() + 1) / (pairs[group].sum() + 1 / often), 0.9)
            mean = (sizes[group].sum() + usual) / (changes[group].sum() + 1)
            rare, ratio = [(0.15, 3.0), (min(rate, 0.5), 8.0)][k % 2]
            sigma = 1.3 * mean * np.sqrt(rate / (1 + rare * (ratio**2 - 1)))
            free = rate * (1 if calvo else [0.6, 0.1][k % 2])
            steep = [1, 3][k % 2] * (rate - free) * (sigma / mean) ** 2
            rows.append([rate, 1 / types, drift, sigma, rare, free, free, steep, steep])
        yield np.r_[ratio, np.array(sorted(rows))[:, 1:].ravel()]
