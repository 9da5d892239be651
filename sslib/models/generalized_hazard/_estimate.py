"""Maximise the likelihood within its limits, choose the power, and check the maximum."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, stats

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.parallel import progress
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Likelihood,
    clustered,
    evaluate_at,
    finish,
    maximise,
    too_few,
    with_learned,
)
from sslib.models.generalized_hazard._economy import describe, frequencies
from sslib.models.generalized_hazard._layout import Layout, with_power, with_thin_tails
from sslib.models.generalized_hazard._likelihood import (
    Evaluation,
    Grid,
    Spells,
    chain_rule,
    evaluate,
    grid_for,
)
from sslib.models.generalized_hazard._simulate import (
    OWN,
    Type,
    as_types,
)

ROUGH, FINE = 1e-3, 1e-7  # the share of spells that may outgrow a grid
_COLLAPSE = (
    "One type's sigma shrinks towards zero, as it does if some changes are an exact multiple of "
    "their spell's length. Leave out indexed prices, or use fewer types."
)


class Problem:
    """The likelihood of some spells, as a function of a layout's point."""

    def __init__(self, spells: Spells, layout: Layout) -> None:
        self.spells, self.layout = spells, layout
        self.penalty = np.log(max(len(spells.items), 8))  # for each parameter, in the BIC
        self._oldest = int(np.clip(2 * spells.length.max(), 300, 1500))

    def types(self, point: Array) -> list[Type]:
        """Return the types at a point."""
        return as_types(self.layout.values(point))

    def grids(self, types: list[Type], error: float = FINE) -> list[Grid]:
        """Return a grid that suits each type."""
        hidden = self.spells.tolerance
        return [grid_for(firm, error, self._oldest, hidden / sigma) for _, sigma, firm in types]

    def evaluate(self, types: list[Type], grids: list[Grid] | None = None) -> Evaluation:
        """Evaluate the likelihood, by default on fine grids."""
        return evaluate(self.spells, types, grids or self.grids(types))

    def thinned(self, seed: int, changes: int = 15_000) -> "Problem":
        """Return the same problem on enough random items to find the best local maximum."""
        spells = self.spells
        count = max(500, int(len(spells.items) * changes / spells.changes.sum()))
        if count >= len(spells.items):
            return self
        chosen = np.random.default_rng(seed).choice(spells.items, count, replace=False)
        part = spells.panel.select(np.isin(spells.panel.item, chosen))
        return Problem(Spells(part, spells.tolerance), self.layout)

    def collapse(self, point: Array) -> str:
        """Say if a type's sigma seems on its way to zero, where the likelihood has no bound."""
        types = self.types(point)
        return _COLLAPSE * any(t.sigma < 2e-5 or abs(t.firm.drift) > 3 for t in types)

    def in_order(self, point: Array) -> Array:
        """Put the stickiest type first, unless a fixed parameter tells the types apart."""
        if self.layout.labelled:
            return point
        values = self.layout.values(point)
        order = np.argsort(frequencies(as_types(values)))
        values[1:-1] = values[1:-1].reshape(len(order), -1)[order].ravel()
        return self.layout.point(values)

    def likelihood(self, grids: list[Grid]) -> Likelihood:
        """Return the log-likelihood and its scores. With the grids held, it is smooth."""
        layout = self.layout

        def function(point: Array) -> tuple[float, Array]:
            at = self.evaluate(self.types(point), grids)
            inside = ((point >= layout.lower) & (point <= layout.upper)).all()
            return at.logs.sum() if inside else -np.inf, at.scores @ layout.jacobian(point)

        return function

    def information(self, point: Array, grids: list[Grid]) -> Array:
        """Return the information that the spells would hold if the items' types were seen."""
        types, jacobian = self.types(point), self.layout.jacobian(point)
        at = self.evaluate(types, grids)
        counts = at.posterior.T @ self.spells.counts
        shares = jacobian[1 : -1 : len(OWN)]
        information = shares.T * [len(at.logs) / kind.share for kind in types] @ shares
        for terms, weights, chain in zip(at.terms, counts, chain_rule(types), strict=True):
            scores = terms[:, 1:] @ (chain @ jacobian)  # first, since a steepness's may be huge
            information += scores.T * weights @ scores
        return information

    def optimise(self, point: Array, free: NDArray, error: float) -> tuple[Array, list[Grid]]:
        """Search in rounds, each on grids that suit its start, until those still suit its end."""
        grids = self.grids(self.types(point), error)
        for turn in range(10):
            # What is learned of the Hessian far from the maximum misleads, so begin with few steps.
            steps, gain = (60, 1e-10) if error == FINE else (25 if turn else 10, 0.02)
            point, done = self._slsqp(point, free, grids, steps, gain)
            used, grids = grids, self.grids(self.types(point), error)
            if (done and all(map(Grid.serves_for, used, grids))) or (turn and self.collapse(point)):
                break
        return point, used

    def _slsqp(
        self, start: Array, free: NDArray, grids: list[Grid], steps: int, gain: float
    ) -> tuple[Array, bool]:
        """Return the best point found, and whether the search stalled or ended within its `steps`.

        SciPy works in units of about one standard error, where the limits are linear constraints.
        """
        likelihood, lower, upper = self.likelihood(grids), self.layout.lower, self.layout.upper
        if not np.isfinite((first := evaluate_at(likelihood, start)).llf):
            return start, True
        ridge = np.diag(0.01 / np.maximum(start**2, 1))  # keeps steps finite where all is flat
        information = (self.information(start, grids) + ridge)[np.ix_(free, free)]
        scale = np.sqrt(np.diag(information))
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        whiten, visited = vectors / np.sqrt(values.clip(1e-10)), [(first.llf, start)]
        room = (np.array([lower, upper]) - start)[:, free] * scale

        def loss(z: Array) -> tuple[float, Array]:
            point, step = start.copy(), whiten @ z
            on_limits = [step < room[0] + 1e-7, step > room[1] - 1e-7]  # exactly, despite rounding
            point[free] = np.select(
                on_limits, [lower[free], upper[free]], start[free] + step / scale
            )
            if not np.isfinite((at := evaluate_at(likelihood, point)).llf):
                return 1e10, np.zeros(len(z))
            visited.append((at.llf, point))
            return first.llf - at.llf, -at.gradient[free] / scale @ whiten

        limits, options = optimize.LinearConstraint(whiten, *room), {"maxiter": steps, "ftol": gain}
        found = optimize.minimize(
            loss, 0 * scale, method="SLSQP", jac=True, constraints=limits, options=options
        )
        llf, point = max(reversed(visited), key=lambda each: each[0])
        return point, found.nit < steps or llf - first.llf < gain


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
        yield np.r_[ratio, np.array(sorted(rows))[:, 1:].ravel(), 2]


class Search(NamedTuple):
    """The points at which some starts ended, their log-likelihoods, and if the first was given."""

    problem: Problem
    ends: list[Array]
    llfs: Array
    given: bool

    @property
    def best(self) -> pd.Series:
        """The named parameters at the best of them."""
        layout = self.problem.layout
        return pd.Series(layout.values(self.ends[self.llfs.argmax()]), layout.names)

    def beats(self, smaller: "Search", added: int) -> bool:
        """Say whether the gain over a smaller model is worth so many parameters, by the BIC."""
        return bool(2 * (self.llfs.max() - smaller.llfs.max()) > added * self.problem.penalty)


def search(
    spells: Spells, layout: Layout, start: Mapping[str, float], starts: int, seed: int
) -> list[Search]:
    """Search roughly from several starts, with the power held.

    If the power is free, it is held at 2, and a second search lets it go from the best point. That
    one comes first if it is clearly better. So the power stays at 2 unless the data ask for
    another, which under Calvo they cannot.
    """
    held = Layout(layout.types, layout.calvo, {"power": 2.0} | layout.given)
    points = list(guesses(spells, layout.types, layout.calvo, max(starts, 1), seed))
    if layout.labelled:  # a fixed value may suit a type other than the one that starts there
        points = [np.r_[p[0], np.roll(p[1:-1], k * len(OWN)), p[-1]] for k, p in enumerate(points)]
    values = [pd.Series(point, layout.names) for point in points]
    if start:
        given = pd.Series({**with_power(values[0], start["power"]), **start})
        values = [given, *values[:starts]]
    values = [with_power(each, held.fixed["power"]) for each in values]
    first = _from(Problem(spells, held), values, bool(start), seed)
    if not np.isfinite(first.llfs.max()):
        raise SpecificationError("The likelihood is zero at every start; check fixed=.")
    if "power" not in layout.free:
        return [first]
    values = [given] if start and start["power"] != 2 else []
    second = _from(Problem(spells, layout), [*values, first.best], bool(values), seed)
    # A high power lets each of the hazards end just beyond the largest change, so each pays for it.
    if not second.beats(first, 2 * layout.types):
        return [first]
    if (second.best.filter(like="tail_share") > 0.2).any():  # a power of 2 may have bent the tails
        third = _from(second.problem, [with_thin_tails(second.best)], False, seed)
        second = third if third.llfs.max() > second.llfs.max() else second
    return [second, first]


def _from(problem: Problem, values: list[pd.Series], given: bool, seed: int) -> Search:
    few, layout = problem.thinned(seed), problem.layout
    points, free = (
        [layout.point(each.to_numpy()) for each in values],
        np.ones(len(layout.free), bool),
    )
    ends = [few.optimise(point, free, ROUGH)[0] for point in progress(points, "starts")]
    # Rough grids flatter some local maxima, so fine ones judge.
    llfs = np.array([problem.evaluate(problem.types(end)).logs.sum() for end in ends])
    return Search(problem, ends, np.where(np.isnan(llfs), -np.inf, llfs), given)


def estimate(found: Search, clusters: Integers | None) -> Result:
    """Finish a search's best point; or the next, if that is no maximum."""
    problem, ends, llfs, given = found
    result, notes = _finished(problem, ends[llfs.argmax()], clusters), []
    lower = np.where(llfs < llfs.max() - 1, llfs, -np.inf)
    if not result.converged and np.isfinite(lower.max()):
        other = _finished(problem, ends[lower.argmax()], clusters)
        if other.converged:
            notes.append("One start reached a higher point that failed the checks.")
            result = other
    if len(ends) > 1 and np.isfinite(lower).sum() == len(ends) - 1:
        notes.append("No two starts reached the highest point, so more may find a higher one.")
    table = pd.DataFrame({"llf": llfs, "given": 1.0 * (np.arange(len(ends)) < given)})
    return replace(result, notes=(*result.notes, *notes), tables=result.tables | {"starts": table})


def _finished(problem: Problem, point: Array, clusters: Integers | None) -> Result:
    """Refine a local maximum, and check it with the parameters at their limits held there."""
    spells, layout = problem.spells, problem.layout
    point, idle = _without_idle_rules(problem, problem.in_order(point))
    point, flat = _without_idle_steepness(problem, point)
    point, grids = problem.optimise(point, ~idle & ~flat, FINE)
    point, _ = _without_idle_steepness(problem, point)
    bounded = ((point <= layout.lower) | (point >= layout.upper)) & ~idle
    normal = not any(kind.firm.tail_share for kind in problem.types(point))
    moot = idle | (np.isin(layout.free, ["tail_ratio"]) & normal)
    # The gain in log-likelihood that a step off each limit promises.
    gradient = evaluate_at(problem.likelihood(grids), point).gradient
    inward = np.where(point <= layout.lower, gradient, -gradient).clip(0)
    promised = inward**2 / (2 * np.diag(problem.information(point, grids)) + 1)
    if (held := bounded | moot).all():
        raise SpecificationError("Every free parameter has run to its limit; fix fewer.")
    best = maximise(
        problem.likelihood(grids), point, held=np.eye(len(held))[held], watch=problem.collapse
    )

    free, types = np.array(layout.free), problem.types(best.point)
    problems = list(best.problems(layout.free))
    if (leaving := bounded & (promised > 0.05)).any():
        problems.append(
            f"The search stuck at a limit of {listing(free[leaving])}. Try more starts."
        )
    if any(name.startswith("share") for name in free[bounded]):
        problems.append("One type has no items. Use fewer types.")
    if any(t.sigma < 2e-5 for t in types) or (problems and problem.collapse(best.point)):
        problems = [*(each for each in problems if _COLLAPSE not in each), _COLLAPSE]
    covariance, notes = best.covariance, ["With so few items, the errors are not clustered."]
    if clusters is not None:
        covariance, count = clustered(best.scores, covariance, clusters[spells.items])
        notes = too_few(count, parameters=int(np.sum(~held)))
    jacobian, final = layout.jacobian(best.point), problem.evaluate(types)
    outliers = np.sum((spells.counts @ np.transpose(final.outlying)) * final.posterior)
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
            "bic": float(len(free) * problem.penalty - 2 * best.llf),
            **best.statistics,
        },
        tables={"types": describe(types)},
    )
    # So that fit_by_group does not average the first of two types with the first of three.
    learned = pd.DataFrame({"the number of types": len(types)}, layout.names[1:-1])
    learned.loc[learned.index.str.startswith("steep"), "the power"] = types[0].firm.power
    result, lost = with_learned(result, learned), free[best.lost].tolist()
    return finish(
        result, spells.left_out, synthetic=spells.panel.synthetic, fixed=layout.fixed, lost=lost
    )


def _without_idle_rules(problem: Problem, point: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Give no hazard to a type whose items never change, and mark what then cannot be known."""
    layout = problem.layout
    posterior = problem.evaluate(problem.types(point)).posterior
    idle = (problem.spells.changes @ posterior < 0.5) & (posterior.sum(axis=0) > 0.5)
    names = [f"{name}.{k + 1}" for k in np.flatnonzero(idle) for name in OWN[1:]]
    values = pd.Series(layout.values(point), layout.names)
    values[names] = [0.01 * name.startswith("sigma") for name in names]
    return layout.point(values.to_numpy()), np.isin(layout.free, names)


def _without_idle_steepness(problem: Problem, point: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Set a steepness to zero if the hazard rises only at gaps that no price reaches."""
    information = np.diag(problem.information(point, problem.grids(problem.types(point))))
    flat = problem.layout.rooted & (information * point**2 < 1e-3)
    return np.where(flat, 0, point), flat
