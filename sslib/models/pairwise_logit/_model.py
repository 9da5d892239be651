"""The public class of the pairwise logit. Its method is in `_likelihood.py`."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sslib._utils.checks import Array, Integers, check_choice, check_count, listing
from sslib._utils.parallel import spawn_seeds
from sslib.errors import DataWarning, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Maximum,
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
from sslib.models._rule import Rule
from sslib.models.pairwise_logit._likelihood import Pairs, group_constants, structural
from sslib.models.pairwise_logit._sample import Sample
from sslib.models.pairwise_logit._simulate import matching_shift, simulator, stationary_rule
from sslib.panel import Panel
from sslib.panel.toolkit import item_clusters, item_groups, with_simulated_prices

_BIASED = (
    "The lagged price depends on earlier shocks, so the desired price's slopes tend to be too "
    "large, the more so in short windows. See correct_bias."
)


class PairwiseLogit(Model):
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
        # Each keeps its last answer, which a run of counterfactuals or simulations then shares.
        self._calibrated: dict[object, tuple[pd.DataFrame, Integers]] = {}
        self._last_rule: dict[object, Rule] = {}
        self._model_of = partial(PairwiseLogit, desired=desired, bands=bands, window=window)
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
        _, scores, _, counts = pairs.sums(best.point)
        with np.errstate(all="ignore"):
            params, jacobian = structural(best.point)
            covariance = jacobian @ clustered(scores, best.covariance, clusters)[0] @ jacobian.T
        count = int(np.count_nonzero(np.bincount(clusters, scores.any(axis=1))))
        notes = ([_BIASED] if sample.own_lag else []) + too_few(count, parameters=len(params))
        statistics = {"clusters": count, "rise_pairs": counts[0], "fall_pairs": counts[1]}
        result = Result(
            title="Pairwise fixed-effects logit",
            params=pd.Series(params, sample.names),
            covariance=pd.DataFrame(covariance, sample.names, sample.names),
            nobs=len(sample.item),
            llf=best.llf,
            problems=_diagnose(sample.names, best, params[-1], np.sqrt(abs(covariance[-1, -1]))),
            notes=tuple(notes),
            statistics=statistics | best.statistics,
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
            return self._model_of(panel).fit(fixed=fixed)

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
        return Pairs(self._sample).sums(self._sample.point(params)).q

    def group_effects(self, params: Params, groups: str | None = None) -> pd.DataFrame:
        """Calibrate the bands' constants, so that each group has as many rises and falls as it had.

        The pairs say nothing about these, and most single items change too seldom to reveal
        theirs. Gaps are measured as if each item's first price had been its desired one.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The other parameters, which stay fixed.
        groups : str, optional
            A column of groups of items. By default all items form one.

        Returns
        -------
        pandas.DataFrame
            The constants ``rise`` and ``fall`` by group: infinite if it has no such change.
        """
        return self._effects(params, groups)[0].copy()

    def predict(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        groups: str | None = None,
        equations: str = "both",
        since: str = "first",
    ) -> pd.DataFrame:
        """Return each observation's probabilities and bands, given its actual lagged price.

        Parameters
        ----------
        params, groups
            As for `group_effects`, which are always calibrated on the actual covariates.
        changes : dict, optional
            Covariates to replace, each by one value, a Series with the source's row labels, or
            an array in the order of ``panel.data``. In the desired price, only a covariate's
            growth since the item's first quote counts.
        equations : {"both", "desired", "bands"}, default "both"
            Where the changes apply.
        since : {"first", "change"}, default "first"
            With "change", only the desired price's altered growth since the item's last change
            counts. That is as if the lagged price had taken in all that was altered before.

        Returns
        -------
        pandas.DataFrame
            The probabilities ``rise``, ``unchanged`` and ``fall``, and ``rise_band`` and
            ``fall_band``, with the rows of ``panel.data``. They are NaN where a quote gives no
            observation.
        """
        sample = self._sample
        check_choice("since", since, ["first", "change"])
        desired, bands, scale = self._equations(params, changes, groups, equations)
        if since == "change":
            altered = desired - sample.regressors[0] @ sample.split(params)[0]
            desired = desired - sample.at_last_change(altered)
        gap = (desired - sample.lag)[:, None] * [1, -1]
        rise, fall = special.expit((gap - bands) / scale).T
        if (crossed := rise + fall > 1 + 1e-9).any():
            warnings.warn(
                f"The bands cross for {crossed.sum():,} quotes, whose probability of no change is "
                "negative. Use larger groups, or fewer terms in bands.",
                DataWarning,
                stacklevel=2,
            )
        table = np.full((len(sample.panel), 5), np.nan)
        table[sample.used] = np.column_stack([rise, 1 - rise - fall, fall, bands])
        columns = ["rise", "unchanged", "fall", "rise_band", "fall_band"]
        return pd.DataFrame(table, sample.panel.data.index, columns)

    def counterfactual(
        self,
        params: Params,
        changes: Mapping[str, Any],
        *,
        groups: str | None = None,
        equations: str = "both",
        since: str = "first",
    ) -> pd.Series:
        """Return the frequencies of rises and falls under other covariates.

        Lagged prices keep their actual values. To let them respond, use `simulate`.

        Parameters
        ----------
        params, changes, groups, equations, since
            As for `predict`.

        Returns
        -------
        pandas.Series
            ``frequency_up``, ``frequency_down``, and the rises' ``share_up`` in all changes.
        """
        table = self.predict(params, changes, groups=groups, equations=equations, since=since)
        up, down = table["rise"].mean(), table["fall"].mean()
        share = up / (up + down) if up + down else np.nan
        return pd.Series({"frequency_up": up, "frequency_down": down, "share_up": share})

    def simulate(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        groups: str | None = None,
        equations: str = "both",
        seed: int = 0,
    ) -> Panel:
        """Simulate new prices under the (S,s) rule, with the calibrated group effects.

        Each item starts at its first price. Prices move on through gaps, with the covariates of the
        next observation; an item that gives none keeps its prices. All groups' bands are shifted
        alike, so that under the actual covariates rises and falls are as frequent as in the data.

        Parameters
        ----------
        params, changes, groups, equations
            As for `predict`.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price``, the groups and
            the actual covariates.
        """
        check_count("seed", seed, least=0)
        sample = self._sample
        desired, bands, scale = self._equations(params, None, groups, equations)
        prices = simulator(sample, scale, seed)

        def changes_at(shift: Array) -> Array:
            return np.diff(prices(desired, bands + shift), prepend=0)[sample.used]

        shift = matching_shift(changes_at, sample.sign, scale)
        if changes is not None:
            desired, bands, _ = self._equations(params, changes, groups, equations)
        columns = dict.fromkeys(sample.columns + ([] if groups is None else [groups]))
        return with_simulated_prices(sample.panel, list(columns), prices(desired, bands + shift))

    @cached_property
    def panel(self) -> Panel:
        """The quotes of the items that give an observation."""
        return self._sample.panel.select(self._sample.covered)

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        return self._rule(params).simulate(self.panel, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost; see `sslib.cost_response`."""
        return self._rule(params).response(self.panel, size, periods, seed)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return FREQUENCIES

    def _rule(self, params: Params) -> Rule:
        if (key := tuple(self._sample.point(params))) not in self._last_rule:
            self._last_rule = {key: stationary_rule(self._sample, self.panel, params)}
        return self._last_rule[key]

    def _effects(self, params: Params, groups: str | None) -> tuple[pd.DataFrame, Integers]:
        """Return the table of `group_effects`, and each observation's row in it."""
        sample = self._sample
        beta, rise, fall, scale = sample.split(params)
        if (key := (repr(groups), *beta, *rise, *fall, scale)) in self._calibrated:
            return self._calibrated[key]
        group, labels = np.zeros(len(sample.item), np.int64), pd.Index(["all"])
        if groups is not None:
            codes, labels = item_groups(sample.panel, groups)
            group, present = pd.factorize(codes[sample.item], sort=True)
            labels = labels[present]
        x, z = sample.regressors
        gap = x @ beta - sample.lag
        constants = {
            side: group_constants((sign * gap - z @ band) / scale, sample.sign == sign, group)
            for side, sign, band in [("rise", 1, rise), ("fall", -1, fall)]
        }
        self._calibrated = {key: (scale * pd.DataFrame(constants, labels), group)}
        return self._calibrated[key]

    def _equations(
        self, params: Params, changes: Mapping[str, Any] | None, groups: str | None, equations: str
    ) -> tuple[Array, Array, float]:
        """Return the expected desired price, the two bands, and the logistic scale."""
        check_choice("equations", equations, ["both", "desired", "bands"])
        sample, (effects, group) = self._sample, self._effects(params, groups)
        beta, rise, fall, scale = sample.split(params)
        x, z = sample.regressors if changes is None else sample.changed(changes, equations)
        return x @ beta, z @ np.column_stack([rise, fall]) + effects.to_numpy()[group], scale


def _diagnose(names: list[str], best: Maximum, sigma_e: float, error: float) -> tuple[str, ...]:
    """Name what went wrong, if anything did, given sigma_e and its standard error."""
    if best.wrong_gradient is not None and best.wrong_gradient.any():
        return best.problems(names)
    problems, labels = [], np.array(names)
    if best.lost[-1]:
        problems.append(
            "Separation: the lagged price predicts the outcome of every pair in which it varies, "
            "so sigma_e runs to zero and no parameter is identified. With neighbouring periods it "
            "always does, since a rise raises the next lagged price. Widen the window."
        )
    elif best.lost.any():
        problems.append(
            f"Separation: the estimate of {listing(labels[best.lost])} runs to infinity, as when "
            "no price ever falls in some season. Drop or merge the term, or add items."
        )
    if best.unfinished.any():
        problems.append(f"The gradient is not zero for {listing(labels[best.unfinished])}.")
    if not best.lost[-1] and not sigma_e > 2 * error:
        fault = "has the wrong sign" if sigma_e < 0 else "is within two standard errors of zero"
        problems.append(
            f"The lagged price's effect {fault}: a high price should make a rise less likely. It "
            "sets the scale, so sigma_e and all other parameters are unreliable. Items' own "
            "trends can cause this; add them to desired, or shorten the window."
        )
    return tuple(problems)
