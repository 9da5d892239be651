"""Newton's method, with the likelihood's own curvature or else that which BFGS learns."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize

from sslib._parallel import progress
from sslib._types import Array

Likelihood = Callable[[Array], tuple[Any, ...]]
ITERATIONS = 300
_RENEW = 30  # a poor start gives a poor curvature, so BFGS begins afresh this often


class Height(NamedTuple):
    """A likelihood at one point. Given scores, `information` is their outer product."""

    point: Array
    llf: float
    gradient: Array
    information: Array
    scores: Array | None


def measure(likelihood: Likelihood, point: Array) -> Height:
    """Evaluate a likelihood of either kind. Where anything is not finite, it is −∞."""
    with np.errstate(all="ignore"):
        llf, first, *second = likelihood(point)
        at = (first, second[0], None) if second else (first.sum(axis=0), first.T @ first, first)
    return Height(point, llf if np.isfinite(llf + at[0].sum()) else -np.inf, *at)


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


def climb(
    likelihood: Likelihood,
    at: Height,
    held: Array | None = None,
    watch: Callable[[Array], str] | None = None,
) -> tuple[Height, str]:
    """Return the highest point found and, if `watch` stopped the search, its reason."""
    basis, exact = whitening(at.information, held), at.scores is None
    unit, heights, astray = np.eye(basis.shape[1]), [at.llf], 0
    for k in progress(range(ITERATIONS), "steps"):
        if exact:
            curvature = basis.T @ at.information @ basis + 1e-12 * unit
        elif k % _RENEW == 0:
            basis, curvature = whitening(at.information, held), unit
        try:
            move = np.linalg.solve(curvature, at.gradient @ basis)
        except np.linalg.LinAlgError:  # the checks then name what is flat
            break
        if not (slope := float(at.gradient @ basis @ move)) > 1e-14:
            break
        if exact and slope < 1e-6 and np.linalg.eigvalsh(curvature)[0] < 1e-8:
            break  # on its way to infinity
        length, new = _along(likelihood, at, basis @ move, slope, stretch=not exact)
        if not length:
            break
        bend, pushed = (at.gradient - new.gradient) @ basis, curvature @ move
        if not exact and bend @ move > 0:
            curvature = curvature + np.outer(bend, bend) / (length * bend @ move)
            curvature -= np.outer(pushed, pushed) / (move @ pushed)
        at = new
        heights.append(at.llf)
        reason = watch(at.point) if watch else ""
        astray = astray + 1 if reason else 0
        if astray >= 5 and at.llf - heights[-6] < 0.5:
            return at, reason
        if not exact and k >= _RENEW and at.llf - heights[-1 - _RENEW] < 1e-5:
            break
    return at, ""


def _along(
    likelihood: Likelihood, at: Height, step: Array, slope: float, stretch: bool
) -> tuple[float, Height]:
    """Halve a step that loses height, and perhaps double one that leaves the slope steep."""
    low, high, length, best = 0.0, np.inf, 1.0, at
    if stretch:  # a guessed curvature can point to wild values, which are slow to evaluate
        length = 1 / max(1.0, np.abs(step / np.maximum(np.abs(at.point), 1)).max())
    for _ in range(40):
        new = measure(likelihood, at.point + length * step)
        # Near the top rounding hides the gain, but the slope still shows an overshoot.
        if new.llf < best.llf - 1e-12 * abs(at.llf) or not step @ new.gradient > -0.9 * slope:
            high = length
        else:
            low, best = length, new
            if not stretch or step @ new.gradient < 0.9 * slope or high - low < 0.1 * low:
                break
        length = min(2 * length, (low + high) / 2)
    return low, best


def climb_within(
    likelihood: Likelihood, at: Height, limits: tuple[Array, Array], steps: int, tolerance: float
) -> tuple[Height, bool]:
    """Climb within limits, on which the top may lie, until a step promises under `tolerance`.

    BFGS improves on ``at.information``, and returns what it has learned in its place. The flag says
    whether the climb ended within its `steps`.
    """
    (lower, upper), curvature, reach = limits, at.information, np.maximum(np.abs(at.point), 1)
    for _ in range(steps):
        ridged = curvature + np.diag(1e-2 / reach**2)  # keeps steps finite where all is flat
        scale = np.sqrt(np.abs(np.diag(ridged)))
        values, vectors = np.linalg.eigh(ridged / np.outer(scale, scale))
        sizes = np.sqrt(values.clip(1e-10))
        root, target = (vectors * sizes).T, at.gradient / scale @ vectors / sizes
        room = np.clip([lower - at.point, upper - at.point], -reach, reach)
        step = optimize.lsq_linear(root, target, room * scale, "bvls").x / scale
        if not (slope := step @ at.gradient) > tolerance:
            return at._replace(information=curvature), True
        for length in 0.3 ** np.arange(10):
            point = at.point + length * step
            for limit in limits:  # a point must be on its limit, or clear of it
                point = np.where(np.abs(point - limit) * scale < 1e-7, limit, point)
            new = measure(likelihood, point.clip(lower, upper))
            if new.llf > at.llf + 0.05 * length * slope:
                break
        else:
            return at._replace(information=curvature), True
        step, bend = new.point - at.point, at.gradient - new.gradient
        pushed = curvature @ step
        if (expected := step @ pushed) > 0:
            if step @ bend < 0.2 * expected:  # Powell's damping keeps the curvature positive
                bend = pushed + 0.8 * expected / (expected - step @ bend) * (bend - pushed)
            curvature = curvature + np.outer(bend, bend) / (step @ bend)
            curvature -= np.outer(pushed, pushed) / expected
        at = new
    return at._replace(information=curvature), False
