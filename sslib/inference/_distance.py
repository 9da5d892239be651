"""Minimum-distance estimation with simulated moments: the fit, its checks and its intervals."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, stats

from sslib._utils.checks import Array, check_count, check_number, listing
from sslib._utils.parallel import run_all, spawn_seeds
from sslib.errors import DataError, SpecificationError
from sslib.inference._covariance import median_jacobian, overidentification, sandwich, weight_root
from sslib.inference._params import Params, align, read_some
from sslib.inference._result import Result, warn_if_failed
from sslib.inference._search import (
    Minimum,
    Parameter,
    Residuals,
    Space,
    gauss_newton,
    polish,
    restart_near,
    search,
    search_from,
)

Simulate = Callable[[Array], ArrayLike]
_REJECTED = (
    "The J test rejects the model at 1%, and the standard errors assume that it holds. A search "
    "that missed the global minimum looks the same; more starts would tell."
)
_ONLY_LOCAL = "The search was local, from the given start. A lower minimum may lie elsewhere."


def minimum_distance(
    simulate: Simulate,
    observed: pd.Series,
    covariance: pd.DataFrame | Array,
    parameters: Mapping[str, Parameter],
    *,
    panels: float | None = None,
    weights: str | pd.DataFrame | Array = "optimal",
    fixed: Mapping[str, float] | None = None,
    tied: Mapping[str, str] | None = None,
    start: Params | None = None,
    starts: int = 4,
    jumps: int = 25,
    rough: Simulate | None = None,
    precise: Simulate | None = None,
    seed: int = 0,
    jobs: int = -1,
    warn: bool = True,
) -> Result:
    """Find the parameters whose moments lie nearest the observed ones.

    Each start anneals from a random point, with a local search after every jump. Every other start
    does so under diagonal weights, which have fewer false minima, and finishes under the full ones.

    The fit counts as converged if a second start ends within one standard error of the best, no
    start fits as well somewhere else, no estimate is within a quarter of a standard error of a
    bound, and the moments respond to every parameter.

    Parameters
    ----------
    simulate : callable
        Maps an array of all parameters, ordered as `parameters`, to moments, ordered as
        `observed`. It must use the same random draws at every call.
    observed : pandas.Series
        The data's moments.
    covariance : pandas.DataFrame or numpy.ndarray
        The sampling covariance Ω of `observed`.
    parameters : dict of str to Parameter
        Names and search ranges.
    panels : float, optional
        The size κ of the simulation, in multiples of the data. The distance then has covariance
        (1 + 1/κ)Ω. Leave it out if `simulate` is exact.
    weights : {"optimal", "diagonal"} or matrix, default "optimal"
        The inverse of that covariance, the inverse of its diagonal, or a matrix of your own.
        Standard errors and the J test are valid for all three.
    fixed : dict of str to float, optional
        Parameters to hold at a value.
    tied : dict of str to str, optional
        Parameters to hold equal to another, as in ``{"fall": "rise"}``.
    start : dict, pandas.Series or Result, optional
        Values of any of the parameters. One more, local, search begins there, and competes
        with the rest; its row in ``tables["starts"]`` has ``given`` equal to 1.
    starts : int, default 4
        Independent searches; at least two. If none confirms the best, as many again are run. Or 0,
        to search only locally from `start`.
    jumps : int, default 25
        Annealing jumps in each search.
    rough, precise : callable, optional
        Versions of `simulate` with fewer draws, for annealing, and more, for the Jacobian.
    seed : int, default 0
        Seeds the searches.
    jobs : int, default -1
        Starts to run at once, or -1 for one per core. The result does not depend on it.
    warn : bool, default True
        Whether a failed fit raises a `ConvergenceWarning` as well as listing its `problems`.

    Returns
    -------
    Result
        Its `statistics` are ``objective``, ``j``, ``j_df`` and ``j_pvalue``, and its `tables` are
        ``moments``, ``jacobian`` and ``starts``.

    Raises
    ------
    SingularWeightsError
        If some moments do not vary, or vary only together.

    Examples
    --------
    >>> observed = pd.Series({"mean": 2.0, "square": 4.0})
    >>> result = minimum_distance(
    ...     lambda p: [p[0], p[0] ** 2], observed, 0.01 * np.eye(2), {"mu": Parameter(0, 5)}
    ... )
    >>> result.params.round(3).to_dict(), result.converged
    ({'mu': 2.0}, True)
    """
    check_count("starts", starts, least=0 if start is not None and starts == 0 else 2)
    check_count("jumps", jumps)
    space = Space(parameters, fixed or {}, tied or {})
    observed = _check_moments(observed, space)
    names, target = observed.index, observed.to_numpy()
    omega = align(covariance, names, "covariance of the moments")
    if panels is not None:
        check_number("panels", panels, low=1e-6)
    variance = omega * (1 if panels is None else 1 + 1 / panels)
    root = weight_root(weights, variance, names)

    def moments(free: Array, function: Simulate | None = None) -> Array:
        values = np.asarray((function or simulate)(space.expand(free)), float)
        if values.shape != target.shape:
            raise SpecificationError(f"simulate gave {values.size} moments, not {target.size}.")
        return values

    def residuals(function: Simulate, root: Array = root) -> Residuals:
        return lambda u: root @ (target - moments(space.from_cube(u), function))

    # Weights on highly correlated moments dig narrow false minima, which trap every start alike.
    # So every other start anneals without the correlations, as two-step GMM's first step does.
    diagonal = np.diag(1 / np.linalg.norm(np.linalg.inv(root), axis=1))
    correlated = np.count_nonzero(root) > len(root)

    def anneal(task: tuple[int, int]) -> Minimum:
        (k, own_seed), cheap = task, residuals(rough) if rough else None
        first_step = residuals(rough or simulate, diagonal) if correlated and k % 2 else None
        return search(
            residuals(simulate), cheap, len(space.free), jumps, own_seed, panels is None, first_step
        )

    given = None
    if start is not None:
        given = search_from(residuals(simulate), space.to_cube(read_some(start, space.names)), seed)
    ends = [] if given is None else [given]
    seeds, spread = spawn_seeds(seed, 2 * starts), root @ variance @ root.T
    unit, best, reach = np.mean(np.diag(spread)), None, np.zeros(len(space.free))
    for turn, batch in enumerate([seeds[:starts]] * 2 + [seeds[starts:]] * 2):
        if turn % 2 == 0:
            minima = run_all(anneal, [*enumerate(batch)], jobs=jobs, label="starts", threads=True)
            ends += polish(residuals(simulate), minima)
        else:  # a start that fits nearly as well may only be caught in a small dip beside the best
            near = [k for k, end in enumerate(ends) if end.value < ends[0].value + 6 * unit]
            for k, own_seed in zip(
                [k for k in near[1:] if ends[k] is not given], batch, strict=False
            ):
                ends[k] = restart_near(residuals(simulate), ends[k], reach, own_seed)
        ends.sort(key=lambda end: end.value)
        points = np.array([space.from_cube(end.point) for end in ends])
        if best is None or not np.array_equal(best, points[0]):
            best, fitted = points[0], moments(points[0])
            if not np.isfinite(fitted).all():
                undefined = listing(names[~np.isfinite(fitted)])
                raise SpecificationError(f"No start found parameters with a finite {undefined}.")
            jacobian = median_jacobian(lambda free: moments(free, precise), best, space)
            weighted_jacobian = root @ jacobian
            free_covariance, unidentified = sandwich(weighted_jacobian, spread)
            errors = np.sqrt(np.diag(free_covariance))
        if not starts or not unconfirmed(space, points, errors):
            break
        reach = np.fmin(errors / space.stretch(points[0]), 0.03)

    objectives = np.array([end.value for end in ends])
    j, df = overidentification(root @ (target - fitted), weighted_jacobian, spread)
    if np.allclose(spread, np.eye(len(target))):
        j = objectives[0]
    pvalue = float(stats.chi2.sf(j, df)) if df else np.nan
    problems = identification_problems(space, errors, unidentified)
    problems += bound_problems(space, ends[0].point, errors, unidentified)
    if starts:
        problems += start_problems(space, points, objectives / unit, errors)

    # Fixed parameters have no variance, and tied ones share their leader's.
    follows, has_leader = space.loading.argmax(axis=1), space.loading.any(axis=1)
    full = np.where(np.outer(has_leader, has_leader), free_covariance[np.ix_(follows, follows)], 0)
    result = Result(
        title="Minimum distance",
        params=pd.Series(space.expand(points[0]), space.names),
        covariance=pd.DataFrame(full, space.names, space.names),
        problems=tuple(problems),
        notes=(_REJECTED,) * (pvalue < 0.01) + (_ONLY_LOCAL,) * (not starts),
        constraints=space.constraints,
        statistics={
            "objective": float(objectives[0]),
            "j": float(j),
            "j_df": df,
            "j_pvalue": pvalue,
        },
        settings={
            "weights": weights if isinstance(weights, str) else "given",
            "starts": len(ends),
            "seed": int(seed),
        },
        tables={
            "moments": pd.DataFrame(
                {"observed": target, "std_error": np.sqrt(np.diag(omega)), "fitted": fitted}, names
            ),
            "jacobian": pd.DataFrame(jacobian, names, space.free),
            "starts": pd.DataFrame(points, columns=space.free).assign(objective=objectives),
        },
    )
    if given is not None:
        result.tables["starts"]["given"] = [float(end is given) for end in ends]
    return warn_if_failed(result) if warn else result


def _check_moments(observed: pd.Series, space: Space) -> pd.Series:
    observed = pd.Series(observed, dtype=float)
    if observed.index.has_duplicates:
        repeated = listing(observed.index[observed.index.duplicated()])
        raise SpecificationError(f"These moments are listed twice: {repeated}.")
    if len(undefined := observed.index[~np.isfinite(observed)]):
        raise DataError(
            f"The data give no value for {listing(undefined)}. Leave these moments out."
        )
    if len(observed) < len(space.free):
        raise SpecificationError(
            f"{len(observed)} moments cannot identify {len(space.free)} free parameters. "
            "Add moments, or fix some parameters."
        )
    return observed


def identification_problems(
    space: Space, errors: Array, unidentified: NDArray[np.bool_]
) -> list[str]:
    """Name the parameters that the moments say nothing, or next to nothing, about."""
    names, problems = np.array(space.free), []
    if unidentified.any():
        problems.append(
            f"Not identified: {listing(names[unidentified])}. The moments do not respond, or "
            "respond only to a combination. Fix or tie a parameter, or add moments."
        )
    if (vague := errors > space.width).any():
        problems.append(
            f"Barely identified: {listing(names[vague])}. The standard error is wider than the "
            "whole search range."
        )
    return problems


def bound_problems(
    space: Space, point: Array, errors: Array, unidentified: NDArray[np.bool_]
) -> list[str]:
    """Name the estimates on a face of the unit cube, or too near one for the data to tell."""
    free, bounds = space.from_cube(point), np.where(point < 0.5, space.lower, space.upper)
    known = errors <= space.width  # wider ones are reported as barely identified
    on, near = np.minimum(point, 1 - point) < 1e-3, known & (abs(free - bounds) < errors / 4)
    return [
        f"{name} is {'at' if on[k] else 'within a quarter of a standard error of'} its bound of "
        f"{bounds[k]:g}, where standard errors do not apply. Fix it there, or widen the bounds."
        for k, name in enumerate(space.free)
        if (on[k] or near[k]) and not unidentified[k]
    ]


def unconfirmed(space: Space, points: Array, errors: Array) -> list[str]:
    """Name the parameters on which the nearest other start is far from the first, the best."""
    distance = _distances(space, points, errors)
    return list(np.array(space.free)[distance[distance.max(axis=1).argmin()] > 1])


def start_problems(space: Space, points: Array, objectives: Array, errors: Array) -> list[str]:
    """Compare the other starts with the best. Objectives are on a χ² scale."""
    if names := unconfirmed(space, points, errors):
        return [
            f"No other start came within one standard error of the best on {listing(names)}. "
            "Use more starts, jumps or simulated panels."
        ]
    as_good = objectives[1:] < objectives[0] + 3.84  # not rejected at 5%
    if (rivals := (_distances(space, points, errors)[as_good] > 4).any(axis=0)).any():
        names = list(np.array(space.free)[rivals])
        return [f"Another start fits as well at quite different values of {listing(names)}."]
    return []


def _distances(space: Space, points: Array, errors: Array) -> Array:
    # The floor is the search's own precision, which matters only for near-exact moments.
    scale = np.maximum(errors, 1e-4 * space.width)
    return np.nan_to_num(np.abs(points[1:] - points[0]) / scale)


def profile(residuals: Residuals, best: Array, k: int, points: int) -> list[Minimum]:
    """Hold coordinate `k` at `points` places across its range, and minimise over the others.

    Each search starts where its neighbour ended, on a walk outwards from `best`.
    """
    grid, centre = np.linspace(0, 1, points), _constrained(residuals, best, k, best[k])
    minima = [centre]
    for side in (grid[grid < best[k]][::-1], grid[grid > best[k]]):
        last = centre
        for value in side:
            minima.append(last := _constrained(residuals, last.point, k, value))
    return sorted(minima, key=lambda minimum: minimum.point[k])


def profile_intervals(
    weighted: Callable[[Array], Array],
    parameters: Mapping[str, Parameter],
    fixed: Mapping[str, float],
    estimates: pd.Series,
    alpha: float,
    points: int,
) -> pd.DataFrame:
    """Span all values at which the profile is within the critical value of the lowest objective.

    `weighted` maps all the parameters to residuals whose squares add up to a χ² statistic.
    """
    space = Space(parameters, fixed, {})
    best = space.to_cube(estimates.to_dict()).clip(0, 1)

    def residuals(point: Array) -> Array:
        return weighted(space.expand(space.from_cube(point)))

    profiles = [profile(residuals, best, k, points) for k in range(len(best))]
    limit = min(minimum.value for each in profiles for minimum in each) + stats.chi2.isf(alpha, 1)
    # One parameter's profile can find a narrow minimum that another's steps jump over.
    accepted = [minimum for each in profiles for minimum in each if minimum.value <= limit]
    rows, curves = {}, {}
    for k, (name, own) in enumerate(zip(space.free, profiles, strict=True)):
        by_value = {minimum.point[k]: minimum for minimum in own}
        accepted.sort(key=lambda minimum: minimum.point[k])
        by_value |= {minimum.point[k]: minimum for minimum in (accepted[0], accepted[-1])}
        minima = [by_value[value] for value in sorted(by_value)]
        values = np.array([minimum.value for minimum in minima])
        curves[name] = {space.from_cube(minimum.point)[k]: minimum.value for minimum in minima}
        inside, ends = np.flatnonzero(values <= limit), []
        for at, beyond in [(inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1)]:
            point = minima[at].point.copy()
            if 0 <= beyond < len(minima):
                point[k] = _crossing(residuals, minima[at], minima[beyond], k, limit)
            ends.append(space.from_cube(point)[k])
        rows[name] = [*ends, inside[0] == 0, inside[-1] == len(minima) - 1]
    columns = ["lower", "upper", "open_below", "open_above"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns)
    table.attrs["profiles"] = curves
    return table


def _constrained(residuals: Residuals, point: Array, k: int, value: float) -> Minimum:
    def rest(others: Array) -> Array:
        return residuals(np.insert(others, k, value))

    others = np.delete(point, k)
    if not others.size:
        return Minimum(
            np.array([value]), float(np.nan_to_num(np.sum(rest(others) ** 2), nan=np.inf))
        )
    found = gauss_newton(rest, others, 0.005, 3e-3)
    return Minimum(np.insert(found.point, k, value), found.value)


def _crossing(
    residuals: Residuals, inside: Minimum, outside: Minimum, k: int, limit: float
) -> float:
    known = {minimum.point[k]: minimum.value for minimum in (inside, outside)}

    def excess(value: float) -> float:
        if value not in known:
            known[value] = _constrained(residuals, inside.point, k, value).value
        return min(known[value], 1e12) ** 0.5 - limit**0.5  # the root is nearly linear

    return optimize.brentq(excess, *known, xtol=2e-3)
