"""Maximise a smooth likelihood, and check the answer without trusting the optimiser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from sslib._checks import listing
from sslib._types import Array, Integers
from sslib.errors import SpecificationError

# Returns the log-likelihood, and its scores with one row for each independent unit.
Likelihood = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Maximum:
    """Where a search ended. `covariance` inverts the observed information, where it can."""

    point: Array
    llf: float
    scores: Array
    covariance: Array
    problems: list[str]
    statistics: dict[str, float]


def clustered(scores: Array, covariance: Array, clusters: Integers) -> Array:
    """Return the sandwich covariance, given each unit's cluster, with the factor G/(G − 1)."""
    codes = np.unique(clusters, return_inverse=True)[1]
    count = codes.max() + 1
    if count < 2:
        raise SpecificationError("Clustered standard errors need at least two clusters.")
    sums = np.column_stack([np.bincount(codes, score) for score in scores.T])
    influence = sums @ np.nan_to_num(covariance)
    sandwich = influence.T @ influence * count / (count - 1)
    return np.where(np.isnan(covariance), np.nan, sandwich)


def maximise(
    likelihood: Likelihood, start: Array, names: Sequence[str], typical: Array | None = None
) -> Maximum:
    """Climb by BFGS, finish by Newton's method, and test the gradient and the curvature.

    Curvature counts as flat if it is a millionth of that at a `typical` point, or the start.
    """
    llf, scores = likelihood(start)
    if not (np.isfinite(llf) and np.isfinite(scores).all()):
        raise SpecificationError("The likelihood is zero at the starting values; give others.")
    point, basis = start, _whitening(scores if typical is None else likelihood(typical)[1])
    for _ in range(5):  # a poor start gives poor coordinates, so renew them
        point, arrived = _climb(likelihood, point, llf, _whitening(scores))
        llf, scores = likelihood(point)
        if arrived:
            break

    information = _information(likelihood, point, basis)
    covariance, flat, condition = invert(information, basis)
    moved = 0.0
    for _ in range(4):
        step = np.nan_to_num(covariance) @ scores.sum(axis=0)
        length = np.sqrt(abs(step @ scores.sum(axis=0)))
        if flat.any() or length < 1e-9:
            break
        new_llf, new_scores = likelihood(point + step)
        if not new_llf > llf - 1e-6:  # below that, rounding decides
            break
        point, llf, scores, moved = point + step, new_llf, new_scores, moved + length
    if moved > 1e-4:
        covariance, flat, condition = invert(_information(likelihood, point, basis), basis)

    with np.errstate(invalid="ignore"):
        remaining = np.abs(np.nan_to_num(covariance) @ scores.sum(axis=0))
        remaining /= np.sqrt(np.diag(covariance))
    labels, problems = np.array(names), []
    lost = flat | _runaway(likelihood, point, llf, scores, covariance)
    if lost.any():
        problems.append(
            f"Not identified: {listing(labels[lost])}. The likelihood is flat there, or keeps "
            "rising towards zero or infinity. Simplify the model, or add data."
        )
        covariance[lost] = covariance[:, lost] = np.nan
    if (unfinished := (remaining > 1e-3) & ~lost).any():
        problems.append(
            f"The gradient is not zero for {listing(labels[unfinished])}. Try another start."
        )
    statistics = {
        "scaled_gradient": float(np.max(remaining[~lost], initial=0.0)),
        "hessian_condition": condition,
    }
    return Maximum(point, llf, scores, covariance, problems, statistics)


def warm_up(likelihood: Likelihood, start: Array, held: int) -> Array:
    """Improve a start with its first parameters held, so that it stays on its side of a valley."""

    def partial(rest: Array) -> tuple[float, Array]:
        llf, scores = likelihood(np.r_[start[:held], rest])
        return llf, scores[:, held:]

    llf, scores = partial(start[held:])
    if not (np.isfinite(llf) and np.isfinite(scores).all()):
        return start
    return np.r_[start[:held], _climb(partial, start[held:], llf, _whitening(scores))[0]]


def _whitening(scores: Array) -> Array:
    """Return directions of about one standard error each, from the scores' outer product."""
    return whitening(scores.T @ scores)


def whitening(information: Array) -> Array:
    """Return directions of one standard error each."""
    scale = np.sqrt(np.diag(information))
    scale[scale < 1e-8] = 1.0
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    # With fewer units than parameters, the scores say nothing about some directions.
    return vectors / np.sqrt(np.where(values > 1e-12, values, 1.0)) / scale[:, None]


def _climb(likelihood: Likelihood, point: Array, llf: float, basis: Array) -> tuple[Array, bool]:
    def objective(z: Array) -> tuple[float, Array]:
        value, scores = likelihood(point + basis @ z)
        if not (np.isfinite(value) and np.isfinite(scores).all()):
            return 1e10, np.zeros(len(z))
        return llf - value, -scores.sum(axis=0) @ basis

    with np.errstate(all="ignore"):
        found = optimize.minimize(
            objective, np.zeros(len(point)), jac=True, options={"gtol": 1e-5, "maxiter": 60}
        )
    return point + basis @ found.x, np.abs(found.jac).max() < 1e-4 or found.fun > -1e-9


def _information(likelihood: Likelihood, point: Array, basis: Array) -> Array:
    """Difference the analytic gradient along each direction, in those coordinates."""
    columns = []
    for direction in basis.T:
        # A direction that the data hardly inform is long, and a step along it must stay local.
        step = min(1e-3, 1e-2 / np.abs(direction / np.maximum(np.abs(point), 1)).max())
        low, high = (likelihood(point + h * direction)[1].sum(axis=0) for h in (-step, step))
        columns.append((low - high) @ basis / (2 * step))
    return np.nan_to_num(np.add(columns, np.transpose(columns)) / 2)


def invert(information: Array, basis: Array) -> tuple[Array, NDArray[np.bool_], float]:
    """Return the covariance, the parameters without curvature, and a condition number."""
    values, vectors = np.linalg.eigh(information)
    curved = values > 1e-6
    directions = basis @ vectors
    covariance = directions[:, curved] / values[curved] @ directions[:, curved].T
    share = np.linalg.norm(directions[:, ~curved], axis=1) / np.linalg.norm(directions, axis=1)
    if not curved.all():
        return covariance, share > min(0.1, share.max() / 2), np.inf
    errors = np.sqrt(np.diag(covariance))
    condition = np.linalg.cond(covariance / np.outer(errors, errors))
    return covariance, np.zeros(len(values), bool), float(condition)


def _runaway(
    likelihood: Likelihood, point: Array, llf: float, scores: Array, covariance: Array
) -> NDArray[np.bool_]:
    """Find parameters on their way to infinity, where gradient and curvature both look fine.

    There the scores vanish faster than the curvature. A step of one standard error confirms it:
    at a true maximum it costs about half a unit of log-likelihood.
    """
    variance = np.diag(covariance)
    runaway = np.zeros(len(point), bool)
    for k in np.flatnonzero(((scores @ covariance) ** 2).sum(axis=0) < 0.1 * variance):
        step = covariance[k] / np.sqrt(variance[k])
        step /= max(1.0, np.abs(step / np.maximum(np.abs(point), 1)).max())
        size = step[k] ** 2 / variance[k]
        drop = min(llf - likelihood(point + sign * step)[0] for sign in (-1, 1))
        runaway[k] = drop < 0.05 * size or size < 1e-3
    return runaway
