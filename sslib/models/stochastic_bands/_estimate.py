"""From a sample to estimates, their covariance and their checks."""

from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, listing
from sslib._utils.parallel import both
from sslib.inference import Result
from sslib.inference.toolkit import (
    Likelihood,
    Params,
    clustered,
    evaluate_at,
    finish,
    maximise,
    optimise,
    read_some,
    too_few,
    with_learned,
)
from sslib.models.stochastic_bands._integral import Quotes, log_likelihood
from sslib.models.stochastic_bands._integration import Quadrature, quadrature
from sslib.models.stochastic_bands._sample import Sample

_LARGE = 100_000  # quotes times nodes, from which two threads share the items
_EARLY = "The search was stopped early."
_VANISHED = (
    "A band has shrunk to nothing, for some values of its terms: those prices move whenever their "
    "gap has that sign. Drop terms from bands, or make the two symmetric."
)


def likelihood_of(sample: Sample, rule: Quadrature) -> Likelihood:
    """Return the map from a point to the log-likelihood and its scores."""

    def likelihood(point: Array) -> tuple[float, Array]:
        at = sample.quotes(point)
        if sample.exponential and min(at.rise.min(), at.fall.min()) <= 0:
            return -np.inf, np.full((1, len(point)), np.nan)
        if len(at.change) * (rule.nodes.shape[1] or 15) < _LARGE or len(rule.nodes) < 2:
            llf, slopes = log_likelihood(at, rule.nodes, rule.log_weights)
            return llf, sample.scores(slopes)

        def part(items: slice) -> tuple[float, Array]:
            starts = at.starts[items.start : items.stop + 1]
            columns = [column[starts[0] : starts[-1]] for column in at[:5]]
            own = Quotes._make([*columns, starts - starts[0], at.sigmas])
            return log_likelihood(own, rule.nodes[items], rule.log_weights)

        halves = slice(0, len(rule.nodes) // 2), slice(len(rule.nodes) // 2, len(rule.nodes))
        first, second = both(part, halves[0], halves[1], large=True)
        return first[0] + second[0], sample.scores(np.vstack([first[1], second[1]]))

    return likelihood


def estimate(
    sample: Sample,
    rule: Quadrature,
    clusters: Integers | None,
    fixed: Params | None,
    start: Params | None,
) -> Result:
    """Maximise the likelihood. Given each item's cluster, the covariance is a sandwich."""
    sample.check_estimable()
    held_at = {sample.ties.get(k, k): value for k, value in read_some(fixed, sample.names).items()}
    guess, held = sample.guess(), sample.restrictions(held_at)
    first = sample.starting_point(guess, start, held_at)
    likelihood, rough = (
        likelihood_of(sample, rule),
        rule.settings.get("integration", "adaptive") != "adaptive",
    )
    slopes = np.eye(len(sample.x.names), len(first))
    if rough and np.linalg.matrix_rank(kept := np.vstack([held, slopes])) < len(first):
        # These rules can have several maxima. Like xtss, fit the bands before moving β.
        at = evaluate_at(likelihood, first)
        first = optimise(likelihood, at, kept)[0].point if np.isfinite(at.llf) else first
    watch = partial(_diagnose, sample)
    best = maximise(likelihood, first, held=held, typical=guess, watch=watch)

    problems, notes = best.problems(sample.free), []
    if problems and (why := best.stopped or watch(best.point)):  # better than general advice
        lost = listing(np.array(sample.free)[best.lost])
        parts = [f"Not identified: {lost}." * bool(lost), _EARLY * bool(best.stopped), why]
        problems = (" ".join(filter(None, parts)),)
    notes += [] if problems else _too_wide(sample, best.point)
    statistics = {"items": len(sample.starts) - 1, **best.statistics}
    if rough:
        exact = likelihood_of(sample, quadrature(len(sample.starts) - 1, True, "adaptive"))
        statistics["integration_error"] = error = best.llf - exact(best.point)[0]
        if not abs(error) < 0.1:
            notes.append(
                f"Integration error moves the log-likelihood by {error:.2f}. So rough a rule "
                "distorts standard errors and can have several maxima; the default does not."
            )
    covariance, few = best.covariance, []
    if clusters is not None:
        units = sample.item[sample.starts[:-1]] if sample.random_effect else sample.item
        covariance, count = clustered(best.scores, covariance, clusters[units])
        few = too_few(count, parameters=len(sample.free))
    if not problems and not few:
        statistics |= _wald(sample, best.point, covariance, held_at)
    result = Result(
        title="Stochastic bands, by maximum likelihood",
        params=pd.Series(sample.values(best.point), sample.names),
        covariance=sample.covariance(best.point, covariance),
        nobs=len(sample.change),
        llf=best.llf,
        problems=problems,
        notes=(*notes, *few),
        constraints={name: f"= {leader}" for name, leader in sample.ties.items()},
        statistics=statistics,
    )
    leaders = {name: sample.ties.get(name, name) for name in sample.names}
    return finish(
        with_learned(result, sample.learned),
        sample.left_out,
        synthetic=sample.panel.synthetic,
        fixed={name: held_at[leader] for name, leader in leaders.items() if leader in held_at},
        lost=[name for name, leader in leaders.items() if best.lost[sample.free.index(leader)]],
    )


def _wald(
    sample: Sample, point: Array, covariance: Array, fixed: Collection[str]
) -> dict[str, float]:
    """Test that the desired price has no slopes, in the point's well-conditioned coordinates."""
    slopes = [f"desired.{term}" for term in sample.x.names if term != "Intercept"]
    if not slopes or any(name.startswith("desired.") for name in fixed):
        return {}
    at = [sample.free.index(name) for name in slopes]
    inner = pd.DataFrame(covariance[np.ix_(at, at)], slopes, slopes)
    centred = Result(title="", params=pd.Series(point[at], slopes), covariance=inner)
    test = centred.wald_test(lambda params: params)
    return dict(zip(("wald", "wald_df", "wald_pvalue"), test, strict=True))


def _diagnose(sample: Sample, point: Array) -> str:
    """Explain the limits of the band that a failed fit usually runs to."""
    at = sample.quotes(point)
    (sigma_c, sigma_e, _), lowest = at.sigmas, min(at.rise.min(), at.fall.min())
    if sample.exponential:
        return _VANISHED * bool(lowest < 1e-3 * sigma_e)
    if lowest < -10 * sigma_c and sigma_c**2 / -lowest < 1e-2 * sigma_e:  # the band's mean
        return _VANISHED
    if lowest < -10 * sigma_c:
        return (
            "A band's location runs far below zero, where a normal cut off at zero becomes an "
            "exponential: the chance of a change climbs too slowly with the gap for a band with a "
            "typical width. Use distribution='exponential'."
        )
    if sigma_c < 1e-3 * sigma_e:
        return (
            "sigma_c has run to zero: no change is smaller than its band, so the data suggest a "
            "fixed one. Hold sigma_c at a small value with fixed=, or use PairwiseLogit."
        )
    return ""


def _too_wide(sample: Sample, point: Array) -> list[str]:
    """Note a band that dwarfs the changes which it is meant to explain."""
    size = np.abs(sample.change[sample.change != 0]).mean()
    at = sample.quotes(point)
    if max(np.median(at.rise), np.median(at.fall), at.sigmas[0]) < 5 * size:
        return []
    return [
        f"A band is over five times the mean change of {size:.2g}. Shocks that last cause this: "
        "run check_fit, and compare GeneralizedHazard."
    ]
