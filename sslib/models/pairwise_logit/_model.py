"""The public face of the pairwise logit."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import check_count
from sslib._utils.parallel import spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Params,
    attempt,
    clustered,
    finish,
    read_some,
    too_few,
    warn_if_failed,
    with_learned,
)
from sslib.models._protocol import Model
from sslib.models._questions import FREQUENCIES
from sslib.models.pairwise_logit._experiments import Experiments
from sslib.models.pairwise_logit._pairs import Pairs, diagnose, structural
from sslib.models.pairwise_logit._sample import Sample
from sslib.panel import Panel
from sslib.panel.toolkit import (
    item_clusters,
)

_BIASED = (
    "The lagged price depends on earlier shocks, so the desired price's slopes tend to be too "
    "large, the more so in short windows. See correct_bias."
)


class PairwiseLogit(Experiments, Model):
    """Fixed bands with item effects of any kind (Honoré, Kaufmann and Lein 2012).

    The desired log price is ``x'β + μ + ε``, with logistic ε. The price moves to it when the gap
    exceeds a rise band or is below minus a fall band, each ``z'δ + u``. Comparing two periods of
    one item removes its μ and u. Only the directions of changes are used, not their sizes.

    An item's first quote, a quote after a gap, and a quote with a missing covariate give no
    observation, but serve as the lagged price of the next.

    Parameters
    ----------
    panel : Panel
        The quotes.
    desired, bands : str, default "1"
        Formulas for x and z, such as ``"cost"`` and ``"inflation + C(season)"``. The item effects
        absorb their constants.
    window : int or None, default 12
        The most calendar periods by which the two of a pair may differ; None for no limit. A short
        window tolerates effects that drift, but adds to the bias from the lagged price.
    lagged_price : str, optional
        A column of log prices to measure the gap from, in place of the previous quote.

    Examples
    --------
    >>> from sslib.datasets import switzerland
    >>> panel = switzerland.simulate_sector(products=5000, exogenous=True)
    >>> result = PairwiseLogit(panel, "cost", "inflation", lagged_price="old_price").fit()
    >>> print(f"{result.params['desired.cost']:.1f}", result.converged)
    1.0 True
    """

    def __init__(
        self,
        panel: Panel,
        desired: str = "1",
        bands: str = "1",
        *,
        window: int | None = 12,
        lagged_price: str | None = None,
    ) -> None:
        self._sample = Sample(panel, desired, bands, window, lagged_price)
        self._calibrated, self._last_rule, self._grouped = {}, {}, {}
        self._specification: dict[str, Any] = {"desired": desired, "bands": bands, "window": window}
        self._settings: dict[str, str | float | bool | None] = {
            "desired": desired,
            "bands": bands,
            "window": "none" if window is None else int(window),
            "lagged_price": lagged_price,
        }

    def fit(
        self,
        *,
        cluster: str | None = None,
        fixed: Mapping[str, float] | None = None,
        start: Params | None = None,
    ) -> Result:
        """Maximise the pseudo-likelihood of all pairs, with sandwich standard errors.

        Parameters
        ----------
        cluster : str, optional
            A column of groups of items to cluster by, in place of single items.
        fixed : dict of str to float, optional
            Parameters to hold at a value.
        start : dict, pandas.Series or Result, optional
            Starting values for any of the parameters.

        Returns
        -------
        Result
            With the parameters ``desired.<term>``, ``rise.<term>``, ``fall.<term>`` and
            ``sigma_e``, the standard deviation of ε. Its `llf` is a sum over pairs that overlap,
            so it does not suit likelihood-ratio tests.

        Raises
        ------
        DataError
            If no pair tells of rises, or none of falls.
        SpecificationError
            If a term does not vary within items, or terms are collinear there.
        """
        sample, pairs = self._sample, Pairs(self._sample)
        clusters = item_clusters(sample.panel, cluster)[sample.item[sample.starts[:-1]]]
        fixed = read_some(fixed, sample.names)
        best = pairs.maximise(fixed, read_some(start, sample.names))
        scores = pairs.scores(best.point)
        with np.errstate(all="ignore"):
            params, jacobian = structural(best.point)
            covariance = jacobian @ clustered(scores, best.covariance, clusters)[0] @ jacobian.T
        count = len(np.unique(clusters[scores.any(axis=1)]))
        notes = ([_BIASED] if sample.own_lag else []) + too_few(count, parameters=len(params))
        statistics = {"rise_pairs": pairs.counts[0], "fall_pairs": pairs.counts[1]}
        result = Result(
            title="Pairwise fixed-effects logit",
            params=pd.Series(params, sample.names),
            covariance=pd.DataFrame(covariance, sample.names, sample.names),
            nobs=len(sample.item),
            llf=best.llf,
            problems=tuple(
                diagnose(sample.names, best, params, np.sqrt(np.abs(np.diag(covariance))))
            ),
            notes=tuple(notes),
            statistics={"clusters": count, **statistics, **best.statistics},
            settings=self._settings | {"cluster": cluster or "item"},
        )
        result = with_learned(result, sample.learned)
        lost = np.array(sample.names)[best.lost | best.lost[-1]]
        result = finish(
            result, sample.left_out, synthetic=sample.panel.synthetic, fixed=fixed, lost=lost
        )
        return warn_if_failed(result)

    def correct_bias(
        self, result: Result, *, groups: str | None = None, simulations: int = 4, seed: int = 0
    ) -> Result:
        """Subtract the bias that the estimator shows on data simulated at its own estimates.

        This assumes more than the fit does: that prices move to the desired price, and that bands
        differ only between `groups`.

        Parameters
        ----------
        result : Result
            From `fit`.
        groups : str, optional
            As for `group_effects`.
        simulations : int, default 4
            How many panels to simulate. Their noise multiplies the variance by 1 + 1/simulations.
        seed : int, default 0
            Seeds them.

        Returns
        -------
        Result
            With no `llf`. If `result` or a simulated fit failed its checks, the estimates are left
            uncorrected and `problems` says why.
        """
        check_count("simulations", simulations)
        own = isinstance(result, Result) and self._settings.items() <= result.settings.items()
        if not own or result.nobs != len(self._sample.item):
            raise SpecificationError("correct_bias takes the Result of this model's fit.")
        if "simulations" in result.settings:
            raise SpecificationError("That result has been corrected already.")
        if not result.converged:
            return warn_if_failed(result)

        fixed = result.params[list(result.constraints)]

        def refit(panel: Panel) -> Result:
            return PairwiseLogit(panel, **self._specification).fit(fixed=fixed)

        estimates = []
        for each in spawn_seeds(seed, simulations):
            fit = attempt(refit, self.simulate(result, groups=groups, seed=each), "refit")
            if isinstance(fit, str) or not fit.converged:
                why = fit if isinstance(fit, str) else " ".join(fit.problems)
                problem = f"The bias is not corrected, because a simulated fit failed. {why}"
                return warn_if_failed(replace(result, problems=(problem,)))
            estimates.append(fit.params)
        return replace(
            result,
            title=f"{result.title}, corrected by simulation",
            params=(2 * result.params - sum(estimates) / simulations).mask(
                result.bse == 0, result.params
            ),
            covariance=result.covariance * (1 + 1 / simulations),
            llf=None,
            notes=tuple(note for note in result.notes if note != _BIASED),
            statistics=dict(result.statistics),
            settings=result.settings | {"groups": groups, "simulations": simulations, "seed": seed},
        )

    def loglike(self, params: Params) -> float:
        """Return the pseudo-log-likelihood.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters, named as `fit` names them.

        Returns
        -------
        float
        """
        *slopes, scale = self._sample.split(params)
        return Pairs(self._sample)(np.concatenate([*slopes, [1.0]]) / scale)[0]

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return FREQUENCIES
