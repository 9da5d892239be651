"""The pseudo-likelihood of pairs of periods, as the Swiss chapter derives it.

With Λ the logistic distribution function and ω the scale of the shock, the price of item i rises
in period t with the probability Λ(v_it + α_i). The index is

    v_it = (x_it'β − p_i,t−1 − z_it'λ⁺) / ω.             chapter (1); Honoré, Kaufmann and Lein (6)

A fall has the index (p_i,t−1 − x_it'β − z_it'λ⁻) / ω and another constant, as in their (7). Given
that just one of the periods t and s had a rise, α_i cancels, and it was t with the probability

    Λ(v_it − v_is).                                      chapter (3)

The estimator maximises the sum over all pairs in which t had a rise and s did not, or t had a fall
and s did not, at most k periods apart:

    Q = Σ_i Σ_{rises, falls} Σ_{|t − s| ≤ k} log Λ(v_it − v_is).          chapter (4); paper (9)

Q is concave in the *point* (β, λ⁺, λ⁻, 1) / ω, which is what the optimiser sees. The covariance is
the sandwich A⁻¹ (Σ_i G_i G_i') A⁻¹, where A is minus the Hessian and G_i is item i's score.

    w               (observations, terms)     x, −p and −z, so that a rise has v = w'(β, 1, λ⁺) / ω
    event, period   (observations,)           sorted by item, and then by period
    starts          (items + 1,)              item i has the rows from starts[i] up to starts[i + 1]
    scores          (items, parameters)       G
"""

import math
from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.optimize import elementwise

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.jit import kernel
from sslib.errors import DataError, SpecificationError
from sslib.inference.toolkit import Maximum, maximise
from sslib.models.pairwise_logit._sample import SD_OF_LOGISTIC, Sample
from sslib.panel.toolkit import dependent_in_products

_LARGE = 20_000  # observations, from which a fit to some of the items gives the starting point
_BLOCK = 500  # items at a time, so that their arrays stay in the processor's cache


@kernel(fastmath={"reassoc", "contract"})
def sum_over_pairs(
    v: Array, w: Array, event: NDArray[np.bool_], period: Integers, starts: Integers, window: int
) -> tuple[float, int, Array, Array]:
    """Return (4) for one kind of event, the number of pairs, the items' scores, and a matrix B.

    Minus the Hessian is the sum of Λ(1 − Λ)(w_t − w_s)(w_t − w_s)' over the pairs. That equals
    w'B, which leaves the outer products to one multiplication of matrices.
    """
    q, product, pairs = 0.0, 1.0, 0
    scores, b = np.zeros((len(starts) - 1, w.shape[1])), np.zeros(w.shape)
    for i in range(len(starts) - 1):
        for t in range(starts[i], starts[i + 1]):
            if not event[t]:
                continue
            for s in range(max(starts[i], t - window), min(starts[i + 1], t + window + 1)):
                if event[s] or abs(period[t] - period[s]) > window:
                    continue
                difference = v[t] - v[s]
                odds = math.exp(-abs(difference))  # of the less likely order, so it cannot overflow
                probability = (1 if difference > 0 else odds) / (1 + odds)  # (3)
                q, product = q + min(difference, 0), product * (1 + odds)  # for its logarithm
                if product > 1e300:  # a logarithm is slow, so many pairs share one
                    q, product = q - math.log(product), 1.0
                pairs += 1
                for j in range(w.shape[1]):
                    score = (1 - probability) * (w[t, j] - w[s, j])
                    scores[i, j] += score
                    b[t, j] += probability * score
                    b[s, j] -= probability * score
    return q - math.log(product), pairs, scores, b


class Sums(NamedTuple):
    """Q, G and A at one point, and the numbers of pairs that tell of rises and of falls."""

    q: float
    scores: Array
    information: Array
    counts: list[int]


class Pairs:
    """The pairs of a sample."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.w = sample, sample.terms()
        self.period, self.sign, self.starts = sample.period, sample.sign, sample.starts
        # Each equation has its event, and a matrix that picks w's coefficients out of a point.
        k, m = sample.widths
        beta, rise, fall, one = np.split(np.eye(k + 2 * m + 1), np.cumsum([k, m, m]))
        self.equations = [(1, np.vstack([beta, one, rise])), (-1, np.vstack([-beta, -one, fall]))]
        self._recent: dict[bytes, Sums] = {}

    def sums(self, point: Array) -> Sums:
        """Add up both equations. Answers are kept for a while, since a fit asks for some twice."""
        if (key := point.tobytes()) in self._recent:
            return self._recent[key]
        q, counts, information = 0.0, [0, 0], np.zeros((len(point), len(point)))
        scores = np.zeros((len(self.starts) - 1, len(point)))
        for first in range(0, len(scores), _BLOCK):
            starts = self.starts[first : first + _BLOCK + 1]
            rows = slice(starts[0], starts[-1])
            w, layout = self.w[rows], (self.period[rows], starts - starts[0], self.sample.window)
            for side, (event, pick) in enumerate(self.equations):
                own_q, pairs, own_scores, b = sum_over_pairs(
                    w @ (pick @ point), w, self.sign[rows] == event, *layout
                )
                q += own_q
                counts[side] += pairs
                scores[first : first + _BLOCK] += own_scores @ pick
                information += pick.T @ (w.T @ b) @ pick
        latest = list(self._recent.items())[-1:]
        self._recent = dict([*latest, (key, Sums(q, scores, information, counts))])
        return self._recent[key]

    def __call__(self, point: Array) -> tuple[float, Array, Array]:
        """Return Q, its gradient and minus its Hessian."""
        q, scores, information, _ = self.sums(point)
        return q, scores.sum(axis=0), (information + information.T) / 2

    def maximise(self, fixed: Mapping[str, float], given: Mapping[str, float]) -> Maximum:
        """Find the maximum, with some parameters `fixed`, and starting values `given` for some."""
        names = self.sample.names
        typical, unit = self._rough_maximum(), np.eye(len(names))
        self._check_identified(typical)
        if not fixed and not given:
            return maximise(self, typical)
        # A fixed coefficient is a multiple of the lagged price's, and sigma_e is its inverse.
        held = [
            unit[-1] if name == "sigma_e" else unit[names.index(name)] - value * unit[-1]
            for name, value in fixed.items()
        ]
        start = self.sample.point({**dict.fromkeys(names, 0.0), "sigma_e": 0.2, **given, **fixed})
        return maximise(self, start, held=np.array(held), typical=typical)

    def _rough_maximum(self) -> Array:
        """Return the maximum for every eighth item if there are many, and otherwise zeros."""
        zeros, lengths = np.zeros(len(self.sample.names)), np.diff(self.starts)
        if len(self.w) <= _LARGE or len(lengths) <= 8:
            return zeros
        fewer, rows = copy(self), np.repeat(np.arange(len(lengths)) % 8 == 0, lengths).nonzero()
        fewer.w, fewer.period, fewer.sign = self.w[rows], self.period[rows], self.sign[rows]
        fewer.starts, fewer._recent = np.r_[0, np.cumsum(lengths[::8])], {}
        rough = maximise(fewer, fewer._rough_maximum())
        return zeros if rough.problems(self.sample.names) else rough.point

    def _check_identified(self, point: Array) -> None:
        _, _, information, counts = self.sums(point)
        for kind, count in zip(("rise", "fall"), counts, strict=True):
            if not count:
                raise DataError(
                    f"No item has a {kind} and a period without one inside the window. The model "
                    "needs such pairs for both rises and falls. Widen the window; or, if prices "
                    "move one way only, use GeneralizedHazard or MenuCost."
                )
        labels = np.array([*self.sample.names[:-1], "the lagged price"])
        picks = np.maximum(*(np.abs(pick) for _, pick in self.equations))
        size = np.einsum("tk,tk->k", self.w, self.w) @ picks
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


def structural(point: Array) -> tuple[Array, Array]:
    """Return β, λ⁺, λ⁻ and σe = πω/√3, and their Jacobian with respect to the point."""
    params = np.r_[point[:-1], SD_OF_LOGISTIC] / point[-1]
    jacobian = np.diag(np.r_[np.ones(len(point) - 1), 0.0])
    jacobian[:, -1] = -params
    return params, jacobian / point[-1]


def group_constants(v: Array, event: NDArray[np.bool_], group: Integers) -> Array:
    """Find each group's c at which the probabilities Λ(v − c) sum to its number of events.

    That is the maximum likelihood estimate of a dummy. It is infinite if a group has no events.
    """
    size = np.bincount(group)
    log_odds = special.logit(np.bincount(group, event) / size)
    constants, mixed = -log_odds, np.flatnonzero(np.isfinite(log_odds))

    @np.errstate(over="ignore")  # Λ is written out below, which is quicker than `expit`
    def excess(c: Array, groups: Integers) -> Array:
        constants[groups] = c
        share = np.bincount(group, 1 / (1 + np.exp(constants.take(group) - v))) / size
        # The log-odds are nearly linear in c, so the search needs few steps.
        return special.logit(share[groups].clip(1e-300, 1 - 1e-15)) - log_odds[groups]

    bracket = v.min() - 1 - log_odds[mixed], v.max() + 1 - log_odds[mixed]
    found = elementwise.find_root(excess, bracket, args=(mixed,), tolerances={"fatol": 1e-10})
    constants[mixed] = found.x
    return constants
