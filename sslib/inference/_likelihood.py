"""Maximise a smooth likelihood with SciPy, and check the answer without trusting the optimiser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize

from sslib._utils.checks import Array, listing
from sslib._utils.parallel import progress
from sslib.errors import SpecificationError

Likelihood = Callable[[Array], Any]
Mask = NDArray[np.bool_]
ITERATIONS = 300
_RESTART = 30  # SciPy begins afresh this often, since its Hessian or trust region may have decayed


class Evaluation(NamedTuple):
    """A likelihood at one point. Given scores, `information` is their outer product."""

    point: Array
    llf: float
    gradient: Array
    information: Array
    scores: Array | None


@dataclass(frozen=True)
class Maximum:
    """Where a search ended. Made by `maximise`.

    Attributes
    ----------
    point : numpy.ndarray
        The estimates.
    llf : float
        The log-likelihood there.
    scores : numpy.ndarray or None
        Its scores, if the likelihood has a term for each unit.
    covariance : numpy.ndarray
        The inverse of the information, in the directions where that is not singular.
    lost, unfinished : numpy.ndarray
        Which parameters are not identified, and which others still have a gradient.
    stopped : str
        Why the search was given up, if it was.
    statistics : dict of str to float
        The diagnostics ``scaled_gradient`` and ``hessian_condition``.
    wrong_gradient : numpy.ndarray or None
        If they were checked, the parameters whose derivative disagrees with finite differences.
    """

    point: Array
    llf: float
    scores: Array | None
    covariance: Array
    lost: Mask
    unfinished: Mask
    stopped: str
    statistics: dict[str, float]
    wrong_gradient: Mask | None = None

    def problems(self, names: Sequence[str]) -> tuple[str, ...]:
        """Put the failed checks into words, given the parameters' names."""
        labels, problems = np.array(list(names)), []
        if self.wrong_gradient is not None and self.wrong_gradient.any():
            return (
                f"The derivatives for {listing(labels[self.wrong_gradient])} disagree with finite "
                "differences of the likelihood. If you changed it, change them too. Or give "
                "maximise the likelihood's value alone, and it will take differences.",
            )
        if self.lost.any():
            problems.append(
                f"Not identified: {listing(labels[self.lost])}. The likelihood is flat there, or "
                "keeps rising towards zero or infinity. Simplify the model, or add data."
            )
        if self.stopped:
            problems.append(f"The search was stopped early. {self.stopped}")
        elif self.unfinished.any():
            rest = listing(labels[self.unfinished])
            problems.append(f"The gradient is not zero for {rest}. Try another start.")
        return tuple(problems)


def maximise(
    likelihood: Likelihood,
    start: Array,
    *,
    held: Array | None = None,
    typical: Array | None = None,
    watch: Callable[[Array], str] | None = None,
) -> Maximum:
    """Maximise a log-likelihood, and test its gradient and Hessian at the end.

    If those tests fail, or the gradient mispredicts a small step from the maximum, any derivatives
    that were given are checked against finite differences.

    Parameters
    ----------
    likelihood : callable
        Maps a point to an array with each independent unit's log-likelihood, or to their sum. For
        speed it may give derivatives, as a tuple: the sum and the scores, with a row for each unit;
        or the sum, its gradient and the information matrix.
    start : numpy.ndarray
        Where to begin.
    held : numpy.ndarray, optional
        Constraints. Each row is a combination of the parameters that keeps its value at `start`.
    typical : numpy.ndarray, optional
        A point at which no outcome is all but certain, if `start` may not be one. The likelihood
        counts as flat where its information is a millionth of that there.
    watch : callable, optional
        Says why a point is on its way to infinity, or returns "". The search stops once it stays
        among such points and gains little.

    Returns
    -------
    Maximum

    Examples
    --------
    >>> x = np.array([1.0, 2.0, 6.0])
    >>> best = maximise(lambda mean: -((x - mean) ** 2) / 2, np.zeros(1))
    >>> best.point.round(6).tolist(), best.problems(["mean"])
    ([3.0], ())
    """
    at = evaluate_at(likelihood, start)
    if not np.isfinite(at.llf):
        raise SpecificationError("The likelihood is zero at the starting values; give others.")
    if held is not None and len(held) >= len(start):
        raise SpecificationError("Every parameter is fixed or tied; leave at least one free.")
    at_start = typical is None or np.array_equal(typical, start)
    usual = at if at_start else evaluate_at(likelihood, np.asarray(typical))
    basis = whitening(usual.information, held)
    stopped = ""
    if at.scores is not None or not _is_stationary(at, basis):
        at, stopped = optimise(likelihood, at, held, watch)

    covariance, flat, condition = _invert(_information(likelihood, at, basis), basis)
    if not stopped and not flat.any():
        before, at = at, _refine(likelihood, at, covariance)
        if (at.point - before.point) @ before.gradient > (1e-18 if at.scores is None else 1e-8):
            covariance, flat, condition = _invert(_information(likelihood, at, basis), basis)

    unidentified = flat if at.scores is None else flat | _diverging(likelihood, at, covariance)
    errors = np.sqrt(np.diag(covariance))
    errors[unidentified | (errors == 0)] = np.inf
    remaining = np.abs(covariance @ at.gradient) / errors  # Newton's next step, in standard errors
    unfinished, wrong = ~(remaining <= 1e-3), None
    if stopped or unidentified.any() or unfinished.any():
        wrong = _wrong_derivatives(likelihood, usual) & basis.any(axis=1)
        if not (wrong.any() or stopped or unidentified.any()):  # an edit may not show at the start
            wrong = _wrong_derivatives(likelihood, at) & basis.any(axis=1)
    else:  # wrong derivatives can vanish too, so see that they predict what one small step costs
        step = covariance @ (np.sqrt(np.arange(1, len(errors) + 1)) / errors)
        step *= 0.01 / np.abs(step / errors).max()
        near = evaluate_at(likelihood, at.point + step)
        change, predicted = near.llf - at.llf, step @ (at.gradient + near.gradient) / 2
        if abs(change - predicted) > 0.05 * abs(change) + 1e-12 * abs(at.llf):
            further = evaluate_at(likelihood, at.point + 100 * step)  # where they are not zero
            wrong = _wrong_derivatives(likelihood, further) & basis.any(axis=1)
    statistics = {"scaled_gradient": float(remaining.max()), "hessian_condition": condition}
    return Maximum(
        at.point,
        at.llf,
        at.scores,
        covariance,
        unidentified,
        unfinished,
        stopped,
        statistics,
        wrong,
    )


def evaluate_at(likelihood: Likelihood, point: Array) -> Evaluation:
    """Evaluate a likelihood of any kind. Where anything is not finite, it is −∞."""
    with np.errstate(all="ignore"):
        if not isinstance(found := likelihood(point), tuple | list):
            found = _with_differences(likelihood, point, found)
        llf, first, *second = found
        at = (first, second[0], None) if second else (first.sum(axis=0), first.T @ first, first)
    return Evaluation(point, llf if np.isfinite(llf + at[0].sum()) else -np.inf, *at)


def differences(function: Callable[[Array], Any], point: Array, step: float = 1e-4) -> Array:
    """Return central differences, with the parameters along the last axis. `step` is relative."""
    steps = np.diag(step * np.maximum(np.abs(point), 0.01))
    columns = [(function(point + h) - function(point - h)) / (2 * h.max()) for h in steps]
    return np.stack(columns, axis=-1)


def _with_differences(likelihood: Likelihood, point: Array, value: Any) -> tuple[Any, ...]:
    if not np.isfinite(value).all():  # its differences would be wasted
        return -np.inf, np.full((1, len(point)), np.nan)
    if np.size(value) > 1:
        return np.sum(value), differences(likelihood, point).reshape(-1, len(point))

    def gradient(x: Array) -> Array:
        return differences(likelihood, x).ravel()

    hessian = np.nan_to_num(differences(gradient, point, 1e-3))
    return np.sum(value), gradient(point), -(hessian + hessian.T) / 2


def whitening(information: Array, held: Array | None) -> Array:
    """Return directions of about one standard error each, along which `held` does not change."""
    scale = np.sqrt(np.abs(np.diag(information)))
    scale[scale < 1e-8] = 1.0
    free = np.eye(len(scale))
    if held is not None and len(held):
        rows = held / scale
        free = linalg.null_space(rows / np.linalg.norm(rows, axis=1, keepdims=True))
        free[np.linalg.norm(free, axis=1) < 1e-12] = 0.0
    values, vectors = np.linalg.eigh(free.T @ (information / np.outer(scale, scale)) @ free)
    # With fewer units than parameters, the scores say nothing about some directions.
    return free @ vectors / np.sqrt(np.where(values > 1e-12, values, 1.0)) / scale[:, None]


def optimise(
    likelihood: Likelihood,
    at: Evaluation,
    held: Array | None = None,
    watch: Callable[[Array], str] | None = None,
) -> tuple[Evaluation, str]:
    """Return the best point found and, if `watch` stopped the search, its reason.

    SciPy works in units of about one standard error: by BFGS if there are scores, and otherwise by
    Newton's method within a trust region.
    """
    path, steps = [at], iter(progress(range(ITERATIONS), "steps"))

    def reason() -> str:
        if watch is None or len(path) <= 5 or path[-1].llf - path[-6].llf >= 0.5:
            return ""
        return watch(path[-1].point) if all(watch(each.point) for each in path[-5:]) else ""

    def stop(new: Evaluation) -> bool:
        if new.llf > path[-1].llf:  # a trust region reports its rejected steps too
            path.append(new)
        return next(steps, None) is None or bool(reason())

    while len(path) <= ITERATIONS:
        before = path[-1]
        converged = _run_scipy(likelihood, before, whitening(before.information, held), stop)
        if converged or reason() or path[-1].llf - before.llf < 1e-5:
            break
    return path[-1], reason()


def _run_scipy(
    likelihood: Likelihood, start: Evaluation, basis: Array, stop: Callable[[Evaluation], bool]
) -> bool:
    """Search from `start` along the basis, and say whether the gradient has vanished."""

    @lru_cache(3)
    def at(*z: float) -> Evaluation:
        new = evaluate_at(likelihood, start.point + basis @ z) if any(z) else start
        return new if np.isfinite(new.llf) else start._replace(llf=-np.inf)

    def loss(z: Array) -> tuple[float, Array]:
        return start.llf - at(*z).llf, -at(*z).gradient @ basis

    def hessian(z: Array) -> Array:
        return basis.T @ at(*z).information @ basis

    def callback(z: Array) -> None:
        if stop(at(*z)) or (newton and _is_stationary(at(*z), basis)):
            raise StopIteration

    origin, newton = np.zeros(basis.shape[1]), start.scores is None
    radius = 2 * float(np.linalg.norm(loss(origin)[1])) + 1  # room for a whole Newton step
    trust = {"gtol": 0, "initial_trust_radius": radius, "max_trust_radius": 1e6 * radius}
    options = {"maxiter": _RESTART} | (trust if newton else {"gtol": 1e-5})
    method = {"method": "trust-exact", "hess": hessian} if newton else {"method": "BFGS"}
    with np.errstate(all="ignore"):
        found = optimize.minimize(
            loss, origin, jac=True, callback=callback, options=options, **method
        )
    return bool(found.nit < _RESTART if newton else np.abs(found.jac).max() < 1e-4)


def _is_stationary(at: Evaluation, basis: Array) -> bool:
    """Say whether Newton's step would gain only rounding error, or lead off to infinity."""
    values, vectors = np.linalg.eigh(basis.T @ at.information @ basis)
    gain = np.sum((at.gradient @ basis @ vectors) ** 2 / (np.abs(values) + 1e-12))
    return bool(gain < (1e-6 if values[0] < 1e-8 else 1e-13 * max(abs(at.llf), 1)))


def _refine(likelihood: Likelihood, at: Evaluation, covariance: Array) -> Evaluation:
    """Follow the gradient the last of the way, where rounding hides the gain from a line search."""
    for _ in range(4):
        step = covariance @ at.gradient
        if step @ at.gradient < 1e-15 * max(abs(at.llf), 10):
            break
        if not (new := evaluate_at(likelihood, at.point + step)).llf > at.llf - 1e-6:
            break
        at = new
    return at


def _local(step: Array, point: Array, most: float) -> Array:
    """Shorten a step so that it changes no parameter by over `most`, or that share of its size."""
    return step / max(1.0, np.abs(step / np.maximum(np.abs(point), 1)).max() / most)


def _information(likelihood: Likelihood, at: Evaluation, basis: Array) -> Array:
    """Return minus the Hessian along the basis, differencing the gradient if need be."""
    if at.scores is None:
        return basis.T @ at.information @ basis
    # Turned so that later directions leave earlier parameters alone, whose terms may be cached.
    columns, (turn, directions) = [], np.linalg.qr(basis.T)
    for direction in directions:
        step = _local(1e-3 * direction, at.point, 1e-2)
        low, high = (evaluate_at(likelihood, at.point + h).gradient for h in (-step, step))
        columns.append((low - high) @ basis * np.abs(direction).max() / (2 * np.abs(step).max()))
    return np.nan_to_num((turn @ columns + (turn @ columns).T) / 2)


def _invert(information: Array, basis: Array) -> tuple[Array, Mask, float]:
    """Return the covariance, the parameters in flat directions, and a condition number."""
    values, vectors = np.linalg.eigh(information)
    curved, directions, free = values > 1e-6, basis @ vectors, basis.any(axis=1)
    covariance = directions[:, curved] / values[curved] @ directions[:, curved].T
    if not curved.all():
        whole = np.where(free, np.linalg.norm(directions, axis=1), 1)
        share = np.linalg.norm(directions[:, ~curved], axis=1) / whole
        return covariance, share > min(0.1, share.max() / 2), np.inf
    errors = np.sqrt(np.diag(covariance))[free]
    sizes = np.linalg.eigvalsh(covariance[np.ix_(free, free)] / np.outer(errors, errors))[::-1]
    return covariance, np.zeros(len(basis), bool), float(sizes[0] / sizes[len(values) - 1])


def _diverging(likelihood: Likelihood, at: Evaluation, covariance: Array) -> Mask:
    """Find parameters on their way to infinity, where gradient and Hessian both look fine.

    There the scores vanish faster than the Hessian. A step of one standard error confirms it: at a
    true maximum it costs about half a unit of log-likelihood.
    """
    variance, diverging = np.diag(covariance), np.zeros(len(covariance), bool)
    for k in np.flatnonzero(np.diag(covariance @ at.information @ covariance) < 0.1 * variance):
        step = _local(covariance[k] / np.sqrt(variance[k]), at.point, 1)
        size = step[k] ** 2 / variance[k]
        drop = min(at.llf - evaluate_at(likelihood, at.point + h).llf for h in (-step, step))
        diverging[k] = drop < 0.05 * size or size < 1e-3
    return diverging


def _wrong_derivatives(likelihood: Likelihood, at: Evaluation) -> Mask:
    """Mark the derivatives that are off by over 1%, and by enough to move an estimate."""
    with np.errstate(all="ignore"):
        numerical = differences(lambda x: evaluate_at(likelihood, x).llf, at.point)
        scale = np.abs(numerical) + np.sqrt(np.abs(np.diag(at.information)))
        return np.abs(at.gradient - numerical) > 0.01 * scale + 1e-6
