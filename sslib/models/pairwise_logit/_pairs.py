"""The pseudo-likelihood of rises and falls together, and its maximum."""

from collections.abc import Mapping
from copy import copy

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, listing
from sslib._utils.parallel import both
from sslib.errors import DataError, SpecificationError
from sslib.inference.toolkit import (
    Maximum,
    maximise,
)
from sslib.models.pairwise_logit._kernels import sum_over_pairs
from sslib.models.pairwise_logit._sample import SD_OF_LOGISTIC, Sample
from sslib.panel.toolkit import (
    dependent_in_products,
)

_LARGE = 100_000  # observations


class Pairs:
    """The likelihood of a point, which holds the structural coefficients and then 1, all over ω.

    A fall is a rise with the gap's sign reversed, so one kernel and one matrix serve both.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, (k, m) = sample, sample.widths
        self._terms, self._starts, self._equations = sample.differences(), sample.starts, []
        self._period = sample.period
        unit = np.eye(k + 2 * m + 1)
        for sign, own in [(1, unit[k : k + m]), (-1, unit[k + m : -1])]:
            pick = np.vstack([sign * unit[:k], sign * unit[-1], own])
            self._equations.append((sample.sign == sign, pick))
        self.counts: list[int] = []
        self._scores: list[Array] = []
        self._last: tuple[bytes, tuple[float, Array, Array]] | None = None

    def __call__(self, point: Array) -> tuple[float, Array, Array]:
        """Return the log-likelihood, its gradient and the information."""
        if self._last is None or self._last[0] != point.tobytes():
            sample, (up, down) = self._sample, (pick for _, pick in self._equations)

            def add_up(
                equation: tuple[NDArray[np.bool_], Array],
            ) -> tuple[float, int, Array, Array]:
                event, pick = equation
                return sum_over_pairs(
                    pick @ point, self._terms, event, self._period, self._starts, sample.window
                )

            rises, falls = both(
                add_up, self._equations[0], self._equations[1], large=self._starts[-1] > _LARGE
            )
            self.counts, self._scores = [rises[1], falls[1]], [rises[2], falls[2]]
            gradient = np.einsum("ik->k", rises[2]) @ up + np.einsum("ik->k", falls[2]) @ down
            information = up.T @ rises[3] @ up + down.T @ falls[3] @ down
            self._last = point.tobytes(), (rises[0] + falls[0], gradient, information)
        return self._last[1]

    def scores(self, point: Array) -> Array:
        """Return the gradient of each item's own pairs."""
        self(point)
        (_, up), (_, down) = self._equations
        return self._scores[0] @ up + self._scores[1] @ down

    def maximise(self, fixed: Mapping[str, float], given: Mapping[str, float]) -> Maximum:
        """Check that the pairs can tell the terms apart, and climb."""
        typical = self._start()
        information = self(typical)[2]
        for kind, count in zip(("rise", "fall"), self.counts, strict=True):
            if not count:
                raise DataError(
                    f"No item has a {kind} and a period without one inside the window. The model "
                    "needs such pairs for both rises and falls. Widen the window; or, if prices "
                    "move one way only, use GeneralizedHazard or MenuCost."
                )
        labels = np.array([*self._sample.names[:-1], "the lagged price"])
        picks = np.maximum(*(np.abs(pick) for _, pick in self._equations))
        size = np.einsum("tk,tk->k", self._terms, self._terms) @ picks
        if (constant := np.diag(information) <= 1e-12 * size).any():
            raise SpecificationError(
                f"No variation within items identifies {listing(labels[constant])}. The fixed "
                "effects absorb whatever is the same in both periods of every pair. Drop the term."
            )
        if collinear := dependent_in_products(information, list(labels)):
            raise SpecificationError(
                f"Within items, {listing(collinear)} are collinear. Drop a term; none may be in "
                "both desired and bands."
            )
        if not fixed and not given:
            return maximise(self, typical)
        # A fixed coefficient is a multiple of the lagged price's, and sigma_e is its inverse.
        names, unit = self._sample.names, np.eye(len(typical))
        *slopes, scale = self._sample.split(
            {**dict.fromkeys(names, 0.0), "sigma_e": 0.2, **given, **fixed}
        )
        held = [
            unit[-1] if k == "sigma_e" else unit[names.index(k)] - v * unit[-1]
            for k, v in fixed.items()
        ]
        start = np.concatenate([*slopes, [1.0]]) / scale
        return maximise(self, start, held=np.array(held), typical=typical)

    def _start(self) -> Array:
        """Return zero or, in a large sample, the estimate from some of the items if it is sound."""
        start = np.zeros(len(self._sample.names))
        if self._starts[-1] <= _LARGE:
            return start
        few, lengths = copy(self), np.diff(self._starts)
        chosen = np.arange(len(lengths)) % 16 == 0
        rows = np.flatnonzero(np.repeat(chosen, lengths))
        few._period, few._terms = self._period[rows], self._terms[rows]
        few._starts = np.r_[0, np.cumsum(lengths[chosen])]
        few._equations = [(event[rows], pick) for event, pick in self._equations]
        best = maximise(few, start)
        return start if best.lost.any() or best.unfinished.any() else best.point


def structural(point: Array) -> tuple[Array, Array]:
    """Divide by the lagged price's coefficient, and return the Jacobian too."""
    params = np.r_[point[:-1], SD_OF_LOGISTIC] / point[-1]
    jacobian = np.diag(np.r_[np.ones(len(point) - 1), 0.0])
    jacobian[:, -1] = -params
    return params, jacobian / point[-1]


def diagnose(names: list[str], best: Maximum, params: Array, errors: Array) -> list[str]:
    """Name what went wrong, if anything did."""

    def named(marked: NDArray[np.bool_]) -> str:
        return listing(np.array(names)[marked])

    problems = []
    if best.lost[-1]:
        problems.append(
            "Separation: the lagged price predicts the outcome of every pair in which it varies, "
            "so sigma_e runs to zero and no parameter is identified. With neighbouring periods it "
            "always does, since a rise raises the next lagged price. Widen the window."
        )
    elif best.lost.any():
        problems.append(
            f"Separation: the estimate of {named(best.lost)} runs to infinity, as when no price "
            "ever falls in some season. Drop or merge the term, or add items."
        )
    if best.unfinished.any():
        problems.append(f"The gradient is not zero for {named(best.unfinished)}.")
    if not best.lost[-1] and not params[-1] > 2 * errors[-1]:
        fault = "has the wrong sign" if params[-1] < 0 else "is within two standard errors of zero"
        problems.append(
            f"The lagged price's effect {fault}: a high price should make a rise less likely. It "
            "sets the scale, so sigma_e and all other parameters are unreliable. Items' own "
            "trends can cause this; add them to desired, or shorten the window."
        )
    return problems
