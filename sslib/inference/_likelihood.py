"""Maximise a smooth likelihood, and check the answer without trusting the optimiser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sslib._checks import listing
from sslib._types import Array
from sslib.errors import SpecificationError
from sslib.inference._climb import Height, Likelihood, climb, measure, whitening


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
        Its scores, if the likelihood returns them.
    covariance : numpy.ndarray
        The inverse of the information, in the directions where that is curved.
    lost, unfinished : numpy.ndarray
        Which parameters are not identified, and which others still have a gradient.
    stopped : str
        Why the search was given up, if it was.
    statistics : dict of str to float
        The diagnostics ``scaled_gradient`` and ``hessian_condition``.
    """

    point: Array
    llf: float
    scores: Array | None
    covariance: Array
    lost: NDArray[np.bool_]
    unfinished: NDArray[np.bool_]
    stopped: str
    statistics: dict[str, float]

    def problems(self, names: Sequence[str]) -> tuple[str, ...]:
        """Put the failed checks into words, given the parameters' names."""
        labels, problems = np.array(list(names)), []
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
    """Climb a log-likelihood, and test its gradient and curvature at the top.

    Parameters
    ----------
    likelihood : callable
        Maps a point to the log-likelihood and its scores, with a row for each independent unit; or
        to the log-likelihood, its gradient and the information matrix.
    start : numpy.ndarray
        Where to begin.
    held : numpy.ndarray, optional
        Each row is a linear combination of the parameters that keeps its value at `start`.
    typical : numpy.ndarray, optional
        A point at which no outcome is all but certain, if `start` may not be one. Curvature counts
        as flat once it is a millionth of that there.
    watch : callable, optional
        Says why a point is on its way to infinity, or returns "". The search stops once it stays
        among such points and gains little.

    Returns
    -------
    Maximum

    Examples
    --------
    >>> x = np.array([1.0, 2.0, 6.0])
    >>> best = maximise(lambda p: (-np.sum((x - p) ** 2) / 2, (x - p)[:, None]), np.zeros(1))
    >>> best.point.round(6).tolist(), best.problems(["mean"])
    ([3.0], ())
    """
    at = measure(likelihood, start)
    if not np.isfinite(at.llf):
        raise SpecificationError("The likelihood is zero at the starting values; give others.")
    if held is not None and len(held) >= len(start):
        raise SpecificationError("Every parameter is fixed or tied; leave at least one free.")
    usual = (
        at if typical is None or np.array_equal(typical, start) else measure(likelihood, typical)
    )
    basis = whitening(usual.information, held)
    at, stopped = climb(likelihood, at, held, watch)

    information = _information(likelihood, at, basis)
    covariance, flat, condition = _invert(information, basis)
    if at.scores is not None and not stopped and not flat.any():
        # BFGS ends near the top, and the measured curvature takes it the rest of the way.
        before, at = at, _polish(likelihood, at, covariance)
        if (at.point - before.point) @ before.gradient > 1e-8:
            covariance, flat, condition = _invert(_information(likelihood, at, basis), basis)

    lost = flat if at.scores is None else flat | _runaway(likelihood, at, covariance)
    errors = np.sqrt(np.diag(covariance))
    remaining = np.abs(covariance @ at.gradient) / np.where(lost | (errors == 0), np.inf, errors)
    statistics = {"scaled_gradient": float(remaining.max()), "hessian_condition": condition}
    unfinished = ~(remaining <= 1e-3)
    return Maximum(at.point, at.llf, at.scores, covariance, lost, unfinished, stopped, statistics)


def _polish(likelihood: Likelihood, at: Height, covariance: Array) -> Height:
    for _ in range(4):
        step = covariance @ at.gradient
        if step @ at.gradient < 1e-18:
            break
        if not (new := measure(likelihood, at.point + step)).llf > at.llf - 1e-6:  # or rounding
            break
        at = new
    return at


def _information(likelihood: Likelihood, at: Height, basis: Array) -> Array:
    """Return the information along the directions, differencing the gradient if need be."""
    if at.scores is None:
        return basis.T @ at.information @ basis
    columns = []
    for direction in basis.T:
        # A direction that the data hardly inform is long, and a step along it must stay local.
        step = min(1e-3, 1e-2 / np.abs(direction / np.maximum(np.abs(at.point), 1)).max())
        low, high = (likelihood(at.point + h * direction)[1].sum(axis=0) for h in (-step, step))
        columns.append((low - high) @ basis / (2 * step))
    return np.nan_to_num(np.add(columns, np.transpose(columns)) / 2)


def _invert(information: Array, basis: Array) -> tuple[Array, NDArray[np.bool_], float]:
    """Return the covariance, the parameters without curvature, and a condition number."""
    values, vectors = np.linalg.eigh(information)
    curved, directions, free = values > 1e-6, basis @ vectors, basis.any(axis=1)
    covariance = directions[:, curved] / values[curved] @ directions[:, curved].T
    if not curved.all():
        whole = np.where(free, np.linalg.norm(directions, axis=1), 1)
        share = np.linalg.norm(directions[:, ~curved], axis=1) / whole
        return covariance, share > min(0.1, share.max() / 2), np.inf
    errors = np.sqrt(np.diag(covariance))[free]
    sizes = np.linalg.svd(covariance[np.ix_(free, free)] / np.outer(errors, errors))[1]
    return covariance, np.zeros(len(basis), bool), float(sizes[0] / sizes[len(values) - 1])


def _runaway(likelihood: Likelihood, at: Height, covariance: Array) -> NDArray[np.bool_]:
    """Find parameters on their way to infinity, where gradient and curvature both look fine.

    There the scores vanish faster than the curvature. A step of one standard error confirms it:
    at a true maximum it costs about half a unit of log-likelihood.
    """
    variance, runaway = np.diag(covariance), np.zeros(len(covariance), bool)
    for k in np.flatnonzero(np.diag(covariance @ at.information @ covariance) < 0.1 * variance):
        step = covariance[k] / np.sqrt(variance[k])
        step /= max(1.0, np.abs(step / np.maximum(np.abs(at.point), 1)).max())
        size = step[k] ** 2 / variance[k]
        drop = min(at.llf - likelihood(at.point + sign * step)[0] for sign in (-1, 1))
        runaway[k] = drop < 0.05 * size or size < 1e-3
    return runaway
