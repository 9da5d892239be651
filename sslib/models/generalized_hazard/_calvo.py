"""A score test of a flat hazard, whose null lies on the edge of the parameters' range."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from sslib._utils.checks import Array, Integers
from sslib._utils.parallel import spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.models.generalized_hazard._layout import Layout, named_scores
from sslib.models.generalized_hazard._likelihood import Type
from sslib.models.generalized_hazard._search import Problem
from sslib.models.generalized_hazard._simulate import simulate
from sslib.models.generalized_hazard._spells import Spells
from sslib.panel import Panel
from sslib.panel.toolkit import simulated


class CalvoTest(NamedTuple):
    """A score statistic, and its simulated p-value."""

    statistic: float
    pvalue: float


def score_test(
    spells: Spells, calvo: Result, types: list[Type], power: float, clusters: Integers | None,
    draws: int, seed: int,
) -> CalvoTest:  # fmt: skip
    """Test that each type's free chances are equal, and that its steepnesses are zero.

    The statistic is twice the gain that a quadratic log-likelihood allows with no negative
    steepness. Scores are skewed, so its distribution comes from resampling those of simulated Calvo
    items. That trusts the rest of the model. Flipping the signs of the real clusters' scores (Kline
    and Santos 2012) does not, and the larger of the two p-values counts.
    """
    layout, (first, second) = Layout(len(types), True, {}), spawn_seeds(seed, 2)
    observed, llf = _scores(Problem(spells, layout, power), calvo)
    if not abs(llf - (calvo.llf or 0)) < 1 + 1e-5 * len(spells.panel):
        raise SpecificationError("That Calvo fit belongs to another panel.")
    wanted = np.clip(5e5 / spells.pairs.mean(), 400, 4000) / len(spells.items)
    copies = simulate(_repeated(spells.panel, int(np.ceil(wanted))), types, power, first)
    pool = [
        part - part.mean(axis=0)
        for part in _scores(Problem(Spells(copies), layout, power), calvo)[0]
    ]

    # Take out of each score what the scores before it explain, and give the rest unit variance.
    turns = _unexplained(np.hstack(pool[:2]), pool[0].shape[1])
    slopes = _unexplained(np.hstack(pool), pool[0].shape[1] + pool[1].shape[1])
    ours, theirs = (
        np.c_[np.hstack(p[:2]) @ turns, np.hstack(p) @ slopes] for p in (observed, pool)
    )
    root, items = theirs[:, turns.shape[1] :].T @ pool[2], len(ours)
    root /= np.linalg.norm(root, axis=0) + 1e-300

    def gain(total: Array) -> float:
        shortfall = optimize.nnls(root, total[turns.shape[1] :])[1] ** 2
        return float(total @ total - shortfall) / items

    rng, statistic = np.random.default_rng(second), gain(ours.sum(axis=0))
    samples = [[theirs[rng.integers(len(theirs), size=items)].sum(axis=0) for _ in range(draws)]]
    if clusters is not None:
        sums = pd.DataFrame(ours).groupby(clusters[spells.items]).sum().to_numpy()
        samples.append([rng.choice([-1.0, 1.0], len(sums)) @ sums for _ in range(draws)])
    larger = max(sum(gain(total) >= statistic - 1e-9 for total in each) for each in samples)
    return CalvoTest(statistic, (1 + larger) / (1 + draws))


def _scores(problem: Problem, calvo: Result) -> tuple[list[Array], float]:
    """Return items' scores in what Calvo's fit estimated, in the asymmetries, and in steepness."""
    layout = problem.layout
    point = layout.point(calvo.params[layout.names].to_numpy())
    at = problem.evaluate(types := problem.types(point))
    scores = pd.DataFrame(named_scores(at, types), columns=layout.names)
    up, down, steep = (scores.filter(like=n).to_numpy() for n in ("free_up", "free_down", "steep"))
    estimated, sided = (
        ~np.isin(n, list(calvo.constraints)) for n in (layout.free, [*layout.ties.values()])
    )
    known = (scores.to_numpy() @ layout.jacobian(point))[:, estimated]
    moving = [calvo.constraints.get(f"sigma.{k + 1}") != "no effect" for k in range(len(types))]
    return [known, (up - down)[:, sided], steep[:, np.repeat(moving, 2)]], at.logs.sum()


def _unexplained(scores: Array, first: int) -> Array:
    """Return the map from scores to standardised residuals of the later ones on the `first`."""
    scale = scores.std(axis=0) + 1e-300
    earlier, later = np.split(scores / scale, [first], axis=1)
    slopes = np.linalg.lstsq(earlier, later, rcond=1e-7)[0]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(later - earlier @ slopes, rowvar=False)))
    whiten = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
    return np.r_[-slopes @ whiten, whiten] / scale[:, None]


def _repeated(panel: Panel, times: int) -> Panel:
    item = (panel.item + panel.n_items * np.arange(times)[:, None]).ravel()
    data, period = pd.DataFrame({"item": item}), np.tile(panel.period, times)
    return simulated(data, item, period, np.zeros(len(item)), panel.frequency)
