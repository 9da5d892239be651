"""Maximise the likelihood within its limits, check the maximum, and test Calvo's model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, special, stats

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.parallel import progress, spawn_seeds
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
from sslib.models.generalized_hazard._likelihood import (
    Evaluation,
    Grid,
    Spells,
    chain_rule,
    evaluate,
    grid_for,
)
from sslib.models.generalized_hazard._simulate import (
    LIMITS,
    OWN,
    Type,
    as_types,
    check_limits,
    names_of,
    simulate,
)
from sslib.panel import Panel
from sslib.panel.toolkit import simulated

ROUGH, FINE = 1e-3, 1e-7  # the share of spells that may outgrow a grid


class Layout:
    """The optimiser's point: the free parameters, with sigmas in logs and shares in log odds."""

    def __init__(self, types: int, calvo: bool, fixed: Mapping[str, float]) -> None:
        self.types, self.names, kinds = types, names_of(types), range(1, types + 1)
        self.fixed, self.ties = dict(fixed), {}
        self.labelled = any("." in name for name in fixed)
        check_limits(fixed)
        if calvo:
            self.ties = {f"free_down.{k}": f"free_up.{k}" for k in kinds}
            flat = {name: 0.0 for name in self.names if name.startswith("steep")}
            self.fixed = flat | {self.ties.get(name, name): v for name, v in fixed.items()}
            if any(fixed[a] != fixed[b] for a, b in self.ties.items() if {a, b} <= set(fixed)):
                raise SpecificationError(
                    "With calvo=True a type's free_up and free_down are equal."
                )
            if any(self.fixed[name] for name in flat):
                raise SpecificationError("With calvo=True every steepness is zero.")
        if all(self.fixed.get(f"tail_share.{k}") == 0 for k in kinds):
            self.fixed.setdefault("tail_ratio", LIMITS["tail_ratio"][0])
        shares = [f"share.{k}" for k in kinds if f"share.{k}" not in self.fixed]
        self._rest = 1 - sum(v for name, v in self.fixed.items() if name.startswith("share"))
        if self._rest < 1e-3 if shares else abs(self._rest) > 1e-9:
            raise SpecificationError("The types' shares must sum to one.")
        if len(shares) == 1:
            self.fixed[shares.pop()] = self._rest
        self.free = [n for n in self.names if n not in [*self.fixed, *self.ties, *shares[-1:]]]
        if not self.free:
            raise SpecificationError("Every parameter is fixed or tied; leave at least one free.")
        leaders = [self.ties.get(name, name) for name in self.names]
        self._loading = np.equal.outer(leaders, self.free).astype(float)
        self._offset = np.array([self.fixed.get(name, 0.0) for name in leaders])
        self._shares = np.isin(self.names, shares)
        self._logged = np.array([n.startswith("sigma") and n in self.free for n in self.names])
        limits = np.array([LIMITS[name.partition(".")[0]] for name in self.names])
        limits[self._logged], limits[self._shares] = np.log(limits[self._logged]), (-7, 7)
        self.lower, self.upper = limits[np.isin(self.names, self.free)].T

    def values(self, point: Array) -> Array:
        """Return all the named parameters."""
        values = self._offset + self._loading @ point
        values[self._logged] = np.exp(values[self._logged])
        if self._shares.any():
            values[self._shares] = self._rest * special.softmax(values[self._shares])
        return values

    def point(self, values: Array) -> Array:
        """Undo `values`, and move inside the limits."""
        values = values.copy()
        values[self._logged] = np.log(values[self._logged])
        values[self._shares] = np.log(values[self._shares] / values[self._shares][-1:])
        return values[np.isin(self.names, self.free)].clip(self.lower, self.upper)

    def jacobian(self, point: Array) -> Array:
        """Return the derivatives of `values`."""
        values = self.values(point)
        jacobian, shares = np.diag(np.where(self._logged, values, 1.0)), values[self._shares]
        block = np.diag(shares) - np.outer(shares, shares / (self._rest or 1))
        jacobian[np.ix_(self._shares, self._shares)] = block
        return jacobian @ self._loading


class Problem:
    """The likelihood of some spells, as a function of a layout's point."""

    def __init__(self, spells: Spells, layout: Layout, power: float) -> None:
        self.spells, self.layout, self.power = spells, layout, power
        self._last: tuple[object, Evaluation] | None = None
        self._oldest = int(np.clip(2 * spells.length.max(), 300, 1500))

    def types(self, point: Array) -> list[Type]:
        """Return the types at a point."""
        return as_types(self.layout.values(point))

    def grids(self, types: list[Type], tolerance: float = FINE) -> list[Grid]:
        """Return a grid that suits each type."""
        return [grid_for(kind.firm, self.power, tolerance, self._oldest) for kind in types]

    def evaluate(self, types: list[Type], grids: list[Grid] | None = None) -> Evaluation:
        """Evaluate the likelihood, by default on fine grids, unless that has just been done."""
        grids = grids or self.grids(types)
        if self._last is None or self._last[0] != (types, grids):
            self._last = (types, grids), evaluate(self.spells, types, grids, self.power)
        return self._last[1]

    def thinned(self, seed: int, changes: int = 15_000) -> "Problem":
        """Return the same problem on enough random items to find the best local maximum."""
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
        order = np.argsort(frequencies(as_types(values), self.power))
        own = values[1:].reshape(len(order), -1)
        return self.layout.point(np.r_[values[0], own[order].ravel()])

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
        at, named = self.evaluate(types, grids), np.zeros((len(jacobian), len(jacobian)))
        counts = at.posterior.T @ self.spells.counts
        for terms, weights, chain in zip(at.terms, counts, chain_rule(types), strict=True):
            named += chain.T @ (terms[:, 1:].T * weights @ terms[:, 1:]) @ chain
        shares = np.arange(1, len(named), len(OWN))
        named[shares, shares] = [len(at.logs) / kind.share for kind in types]
        return jacobian.T @ named @ jacobian

    def optimise(self, point: Array, free: NDArray, tolerance: float) -> tuple[Array, list[Grid]]:
        """Search in rounds, each on grids that suit its start, until those still suit its end."""
        grids = self.grids(self.types(point), tolerance)
        for turn in range(10):
            # What is learned of the Hessian far from the maximum misleads, so begin with few steps.
            steps, gain = (60, 1e-10) if tolerance == FINE else (25 if turn else 10, 0.02)
            point, done = self._slsqp(point, free, grids, steps, gain)
            used, grids = grids, self.grids(self.types(point), tolerance)
            if done and all(map(Grid.serves_for, used, grids)):
                break
        return point, used

    def _slsqp(
        self, start: Array, free: NDArray, grids: list[Grid], steps: int, gain: float
    ) -> tuple[Array, bool]:
        """Return the best point found, and whether the search ended within its `steps`.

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
        return max(reversed(visited), key=lambda each: each[0])[1], found.nit < steps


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


def estimate(
    problem: Problem, clusters: Integers | None, start: Mapping[str, float], starts: int, seed: int
) -> Result:
    """Search from several starts, and finish the best; or the next, if that is no maximum."""
    spells, layout = problem.spells, problem.layout
    points = list(guesses(spells, layout.types, bool(layout.ties), max(starts, 1), seed))
    if layout.labelled:  # a fixed value may suit a type other than the one that starts there
        points = [np.r_[p[0], np.roll(p[1:], k * len(OWN))] for k, p in enumerate(points)]
    if start:
        given = np.array([start.get(n, x) for n, x in zip(layout.names, points[0], strict=True)])
        points = [given, *points[:starts]]
    few, free = problem.thinned(seed), np.ones(len(layout.free), bool)
    ends = [few.optimise(layout.point(p), free, ROUGH)[0] for p in progress(points, "starts")]
    # Rough grids flatter some local maxima, so fine ones judge.
    llfs = np.array([problem.evaluate(problem.types(end)).logs.sum() for end in ends])
    llfs[np.isnan(llfs)] = -np.inf
    if not np.isfinite(llfs.max()):
        raise SpecificationError("The likelihood is zero at every start; check fixed=.")
    result, notes = _finished(problem, ends[llfs.argmax()], clusters), []
    lower = np.where(llfs < llfs.max() - 1, llfs, -np.inf)
    if not result.converged and np.isfinite(lower.max()):
        other = _finished(problem, ends[lower.argmax()], clusters)
        if other.converged:
            notes.append("One start reached a higher point that failed the checks.")
            result = other
    if len(ends) > 1 and np.isfinite(lower).sum() == len(ends) - 1:
        notes.append("No two starts reached the highest point, so more may find a higher one.")
    table = pd.DataFrame({"llf": llfs, "given": 1.0 * (np.arange(len(ends)) < bool(start))})
    return replace(result, notes=(*result.notes, *notes), tables=result.tables | {"starts": table})


def _finished(problem: Problem, point: Array, clusters: Integers | None) -> Result:
    """Refine a local maximum, and check it with the parameters at their limits held there."""
    spells, layout = problem.spells, problem.layout
    point, idle = _without_idle_rules(problem, problem.in_order(point))
    point, grids = problem.optimise(point, ~idle, FINE)
    bounded = ((point <= layout.lower) | (point >= layout.upper)) & ~idle
    normal = not any(kind.firm.tail_share for kind in problem.types(point))
    moot = idle | (np.isin(layout.free, ["tail_ratio"]) & normal)
    # The gain in log-likelihood that a step off each limit promises.
    gradient = evaluate_at(problem.likelihood(grids), point).gradient
    inward = np.where(point <= layout.lower, gradient, -gradient).clip(0)
    promised = inward**2 / (2 * np.diag(problem.information(point, grids)) + 1)
    if (held := bounded | moot).all():
        raise SpecificationError("Every free parameter has run to its limit; fix fewer.")
    best = maximise(problem.likelihood(grids), point, held=np.eye(len(held))[held])

    free, types = np.array(layout.free), problem.types(best.point)
    problems = list(best.problems(layout.free))
    if (leaving := bounded & (promised > 0.05)).any():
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
            "bic": float(len(free) * np.log(max(len(spells.items), 8)) - 2 * best.llf),
            **best.statistics,
        },
        tables={"types": describe(types, problem.power)},
    )
    # So that fit_by_group does not average the first of two types with the first of three.
    learned = pd.DataFrame({"the number of types": len(types)}, layout.names[1:])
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


class CalvoTest(NamedTuple):
    """A score statistic, and its simulated p-value."""

    statistic: float
    pvalue: float


def score_test(
    spells: Spells, calvo: Result, types: list[Type], power: float, clusters: Integers | None,
    draws: int, seed: int,
) -> CalvoTest:  # fmt: skip
    """Test that each type's Calvo probabilities are equal, and that its steepnesses are zero.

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
    design = _repeated(spells.panel, int(np.ceil(wanted)))
    copies = Spells(simulate(design, types, power, frequencies(types, power), first))
    pool = [part - part.mean(axis=0) for part in _scores(Problem(copies, layout, power), calvo)[0]]

    # Take out of each score what the scores before it explain, and give the rest unit variance.
    asymmetry = _unexplained(np.hstack(pool[:2]), pool[0].shape[1])
    steepness = _unexplained(np.hstack(pool), pool[0].shape[1] + pool[1].shape[1])
    ours, theirs = (
        np.c_[np.hstack(p[:2]) @ asymmetry, np.hstack(p) @ steepness] for p in (observed, pool)
    )
    root, items = theirs[:, asymmetry.shape[1] :].T @ pool[2], len(ours)
    root /= np.linalg.norm(root, axis=0) + 1e-300

    def gain(total: Array) -> float:
        shortfall = optimize.nnls(root, total[asymmetry.shape[1] :])[1] ** 2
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
    scores = pd.DataFrame(at.scores, columns=layout.names)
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
    coefficients = np.linalg.lstsq(earlier, later, rcond=1e-7)[0]
    residuals = later - earlier @ coefficients  # their mean is zero, like the scores'
    values, vectors = np.linalg.eigh(residuals.T @ residuals / (len(residuals) - 1))
    whiten = vectors[:, values > 1e-9] / np.sqrt(values[values > 1e-9])
    return np.r_[-coefficients @ whiten, whiten] / scale[:, None]


def _repeated(panel: Panel, times: int) -> Panel:
    item = (panel.item + panel.n_items * np.arange(times)[:, None]).ravel()
    data, period = pd.DataFrame({"item": item}), np.tile(panel.period, times)
    return simulated(data, item, period, np.zeros(len(item)), panel.frequency)
