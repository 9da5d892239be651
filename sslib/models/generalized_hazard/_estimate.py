"""From spells to estimates, their covariance and their checks."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.parallel import progress
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Evaluation, clustered, finish, maximise, too_few, with_learned
from sslib.models.generalized_hazard._economy import describe
from sslib.models.generalized_hazard._layout import OWN
from sslib.models.generalized_hazard._search import Problem, guesses


def estimate(
    problem: Problem, clusters: Integers | None, start: Mapping[str, float], starts: int, seed: int
) -> Result:
    """Climb from several starts, and finish the highest; or the next, if that is no maximum."""
    spells, layout = problem.spells, problem.layout
    points = list(guesses(spells, layout.types, bool(layout.ties), max(starts, 1), seed))
    if layout.labelled:  # a fixed value may suit a type other than the one that starts there
        points = [np.r_[p[0], np.roll(p[1:], k * len(OWN))] for k, p in enumerate(points)]
    if start:
        given = np.array([start.get(n, x) for n, x in zip(layout.names, points[0], strict=True)])
        points = [given, *points[:starts]]
    few = problem.thinned(seed)
    ends = [few.climb(layout.point(p), fine=False)[0].point for p in progress(points, "starts")]
    # Rough grids flatter some hills, so fine ones judge.
    heights = np.array([problem.evaluate(problem.types(end)).logs.sum() for end in ends])
    heights[np.isnan(heights)] = -np.inf
    if not np.isfinite(heights.max()):
        raise SpecificationError("The likelihood is zero at every start; check fixed=.")
    result, notes = _finished(problem, ends[heights.argmax()], clusters), []
    lower = np.where(heights < heights.max() - 1, heights, -np.inf)
    if not result.converged and np.isfinite(lower.max()):
        other = _finished(problem, ends[lower.argmax()], clusters)
        if other.converged:
            notes.append("One start climbed higher, to a point that failed the checks.")
            result = other
    if len(ends) > 1 and np.isfinite(lower).sum() == len(ends) - 1:
        notes.append("No two starts reached the highest point, so more may find a higher one.")
    table = pd.DataFrame({"llf": heights, "given": 1.0 * (np.arange(len(ends)) < bool(start))})
    return replace(result, notes=(*result.notes, *notes), tables=result.tables | {"starts": table})


def _finished(problem: Problem, point: Array, clusters: Integers | None) -> Result:
    spells, layout = problem.spells, problem.layout
    point, idle = _without_idle_rules(problem, problem.in_order(point))
    at, likelihood = problem.climb(point, fine=True, held=idle)
    bounded = ((at.point <= layout.lower) | (at.point >= layout.upper)) & ~idle
    normal = not any(kind.firm.tail_share for kind in problem.types(at.point))
    moot = idle | (np.isin(layout.free, ["tail_ratio"]) & normal)
    if (held := bounded | moot).all():
        raise SpecificationError("Every free parameter has run to its limit; fix fewer.")
    best = maximise(likelihood, at.point, held=np.eye(len(held))[held])

    free, types = np.array(layout.free), problem.types(best.point)
    problems = list(best.problems(layout.free))
    if (leaving := bounded & (_inward(at, layout.lower) > 0.05)).any():
        problems.append(
            f"The search stuck at a limit of {listing(free[leaving])}. Try more starts."
        )
    if any(name.startswith("share") for name in free[bounded]):
        problems.append("One type has no items. Use fewer types.")
    if any(t.sigma < 2e-5 or (problems and abs(t.firm.drift) > 3) for t in types):
        problems.append(
            "One type's sigma shrinks towards zero, as it does if some changes are an exact "
            "multiple of their spell's length. Leave out indexed prices, or use fewer types."
        )
    covariance, notes = best.covariance, ["With so few items, the errors are not clustered."]
    if clusters is not None:
        covariance, count = clustered(best.scores, covariance, clusters[spells.items])
        notes = too_few(count, parameters=int(np.sum(~held)))
    jacobian, final = layout.jacobian(best.point), problem.evaluate(types)
    outliers = np.sum((spells.counts @ np.transpose(final.outlying)) * final.chances)
    if idle.any():
        notes.append("One type never changes its price, so only its share can be estimated.")
    if bounded.any():
        notes.append("An estimate at its limit has no standard error; the others take it as known.")
    if outliers > max(5, 0.01 * spells.changes.sum()):
        notes.append(
            f"About {outliers:,.0f} changes count as outliers, which simulations leave out. Look "
            "for errors or sales in the quotes, or add a type."
        )
    constraints = {name: f"= {leader}" for name, leader in layout.ties.items()}
    constraints |= dict.fromkeys(free[moot].tolist(), "no effect")
    constraints |= dict.fromkeys(free[bounded & ~moot].tolist(), "at limit")
    result = Result(
        title=f"{'Calvo' if layout.ties else 'Generalized hazard'}, by maximum likelihood",
        params=pd.Series(layout.values(best.point), layout.names),
        covariance=pd.DataFrame(jacobian @ covariance @ jacobian.T, layout.names, layout.names),
        nobs=int(spells.pairs.sum()),
        llf=float(best.llf),
        problems=tuple(problems),
        notes=tuple(notes),
        constraints=constraints,
        statistics={
            "items": len(spells.items),
            "changes": int(spells.changes.sum()),
            "outliers": round(outliers),
            "bic": float(len(free) * np.log(max(len(spells.items), 8)) - 2 * best.llf),
            **best.statistics,
        },
        tables={"types": describe(types, problem.power)},
    )
    # So that fit_by_group does not average the first of two types with the first of three.
    result = with_learned(
        result, pd.DataFrame({"the number of types": len(types)}, layout.names[1:])
    )
    lost = free[best.lost].tolist()
    return finish(
        result, spells.left_out, synthetic=spells.panel.synthetic, fixed=layout.fixed, lost=lost
    )


def _without_idle_rules(problem: Problem, point: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Give no hazard to a type whose items never change, and mark what then cannot be known."""
    layout = problem.layout
    chances = problem.evaluate(problem.types(point)).chances
    idle = (problem.spells.changes @ chances < 0.5) & (chances.sum(axis=0) > 0.5)
    names = [f"{name}.{k + 1}" for k in np.flatnonzero(idle) for name in OWN[1:]]
    values = pd.Series(layout.values(point), layout.names)
    values[names] = [0.01 * name.startswith("sigma") for name in names]
    return layout.point(values.to_numpy()), np.isin(layout.free, names)


def _inward(at: Evaluation, lower: Array) -> Array:
    """Return the gain in log-likelihood that a step off each bound promises."""
    pull = np.where(at.point <= lower, at.gradient, -at.gradient).clip(0)
    return pull**2 / (2 * np.diag(at.information) + 1)
