"""The public class of the stochastic-bands model. Its method is in `_likelihood.py`."""

from collections.abc import Collection, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_choice, check_number, listing
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Likelihood,
    Maximum,
    Params,
    clustered,
    evaluate_at,
    finish,
    maximise,
    optimise,
    read_some,
    too_few,
    warn_if_failed,
    with_learned,
)
from sslib.models._protocol import Model
from sslib.models._questions import FREQUENCIES, SIZES
from sslib.models.stochastic_bands import _kernels, _likelihood
from sslib.models.stochastic_bands._likelihood import Quadrature, quadrature
from sslib.models.stochastic_bands._sample import Sample
from sslib.models.stochastic_bands._simulate import BandRule, Paths
from sslib.panel import Panel
from sslib.panel.toolkit import item_clusters, plain, with_simulated_prices

_VANISHED = (
    "A band has shrunk to nothing, for some values of its terms: those prices move whenever their "
    "gap has that sign. Drop terms from bands, or make the two symmetric."
)
_EDITED = (
    "The model in _likelihood.py is not the one that _kernels.py computes, so this fit used the "
    "plain likelihood and numerical derivatives, which are slower."
)


class StochasticBands(Model):
    """Random bands around a desired price that depends on covariates (Vincent 2019).

    The desired log price is ``x'β + u + ε``. The price moves to it when the gap exceeds a rise
    band or is below minus a fall band. Each period the bands are drawn afresh, from normals with
    location ``z'λ`` and scale ``sigma_c``, truncated at zero.

    An item's first quote, a quote after a gap, and a quote with a missing covariate give no
    observation, but serve as the lagged price of the next.

    Parameters
    ----------
    panel : Panel
        The quotes.
    desired : str, default "1"
        A formula for x, such as ``"C(firm) + cost"``. Start it with ``0 +`` for no constant.
    bands : str, default "1"
        A formula for z.
    asymmetric : bool, default False
        Whether the two bands have separate coefficients.
    random_effect : bool, default False
        Whether each item has a normal effect u, which it keeps across gaps.
    distribution : {"normal", "exponential"}, default "normal"
        That of the bands. An exponential one has the mean ``z'λ`` and no ``sigma_c``. It is the
        limit to which the normal one runs on most real prices.

    Examples
    --------
    >>> from sslib.datasets import cartel
    >>> panel, desired = cartel.simulate(), "C(firm) + cost + cartel"
    >>> model = StochasticBands(panel, desired, "cartel", asymmetric=True, random_effect=True)
    >>> result = model.fit()
    >>> print(f"{result.params['desired.cartel']:.1f}", result.converged)
    0.2 True
    """

    def __init__(
        self,
        panel: Panel,
        desired: str = "1",
        bands: str = "1",
        *,
        asymmetric: bool = False,
        random_effect: bool = False,
        distribution: str = "normal",
    ) -> None:
        check_choice("asymmetric", asymmetric, [True, False])
        check_choice("random_effect", random_effect, [True, False])
        check_choice("distribution", distribution, ["normal", "exponential"])
        switches = bool(asymmetric), bool(random_effect), distribution == "exponential"
        self._sample = Sample(panel, desired, bands, *switches)
        self._settings = {"desired": desired, "bands": bands}
        if distribution != "normal":
            self._settings["distribution"] = distribution

    def fit(
        self,
        *,
        integration: str = "adaptive",
        draws: int | None = None,
        burn: int | None = None,
        points: int | None = None,
        cov_type: str | None = None,
        cluster: str | None = None,
        fixed: Mapping[str, float] | None = None,
        start: Params | None = None,
    ) -> Result:
        """Estimate by maximum likelihood.

        Parameters
        ----------
        integration : {"adaptive", "halton", "hermite"}, default "adaptive"
            How to integrate over the random effect. The default fits a grid to each item, and is
            accurate to about 1e-9 per item. The others reproduce Stata's ``xtss``.
        draws, burn : int, default 50 and 15
            For "halton": draws per item, and elements dropped from the start of the sequence.
        points : int, default 12
            For "hermite": the number of Gauss–Hermite points.
        cov_type : {"observed", "cluster"}, optional
            Invert the observed information, which is the default, or use a sandwich clustered
            by item.
        cluster : str, optional
            A column of groups of items to cluster by. It implies ``cov_type="cluster"``.
        fixed : dict of str to float, optional
            Parameters to hold at a value.
        start : dict, pandas.Series or Result, optional
            Starting values for any of the parameters. The rest are found by least squares.

        Returns
        -------
        Result
            With the parameters ``desired.<term>``, ``rise.<term>``, ``fall.<term>``, ``sigma_c``,
            ``sigma_e`` and, given a random effect, ``sigma_u``. Its `statistics` hold the Wald test
            that the desired price's slopes are zero and, for "halton" and "hermite", the
            ``integration_error`` in the log-likelihood.

        Raises
        ------
        DataError
            If there are no rises, no falls or no unchanged prices.
        """
        cov_type = cov_type or ("observed" if cluster is None else "cluster")
        check_choice("cov_type", cov_type, ["observed", "cluster"])
        if cov_type == "observed" and cluster is not None:
            raise SpecificationError("cluster= needs cov_type='cluster'.")
        rule = self._quadrature(integration, draws=draws, burn=burn, points=points)
        sample, settings = self._sample, {**self._settings, **rule.settings, "cov_type": cov_type}
        if cov_type == "cluster":
            settings["cluster"], clusters = cluster or "item", item_clusters(sample.panel, cluster)
        sample.check_estimable()
        held = {sample.ties.get(k, k): value for k, value in read_some(fixed, sample.names).items()}
        best = self._maximise(rule, held, start)

        problems, notes = _problems(sample, best), [] if self._compiled else [_EDITED]
        notes += [] if problems else _too_wide(sample, best.point)
        statistics = {"items": len(sample.starts) - 1, **best.statistics}
        if rule.is_rough:
            error = best.llf - self._llf(best.point, self._quadrature("adaptive"))
            statistics["integration_error"] = error
            if not abs(error) < 0.1:
                notes.append(
                    f"Integration error moves the log-likelihood by {error:.2f}. So rough a rule "
                    "distorts standard errors and can have several maxima; the default does not."
                )
        covariance, few = best.covariance, []
        if cov_type == "cluster":
            units = sample.item[sample.starts[:-1]] if sample.random_effect else sample.item
            covariance, count = clustered(best.scores, covariance, clusters[units])
            few = too_few(count, parameters=len(sample.free))
        if not problems and not few:
            statistics |= _wald(sample, best.point, covariance, held)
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
            settings=settings,
        )
        leaders = {name: sample.ties.get(name, name) for name in sample.names}
        result = finish(
            with_learned(result, sample.learned),
            sample.left_out,
            synthetic=sample.panel.synthetic,
            fixed={name: held[leader] for name, leader in leaders.items() if leader in held},
            lost=[name for name, leader in leaders.items() if best.lost[sample.free.index(leader)]],
        )
        return warn_if_failed(result)

    def loglike(
        self,
        params: Params,
        *,
        integration: str = "adaptive",
        draws: int | None = None,
        burn: int | None = None,
        points: int | None = None,
    ) -> float:
        """Return the log-likelihood.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters, named as `fit` names them.
        integration, draws, burn, points
            As for `fit`.

        Returns
        -------
        float
        """
        rule = self._quadrature(integration, draws=draws, burn=burn, points=points)
        llf = self._llf(self._sample.point(params), rule)
        if np.isnan(llf):
            raise SpecificationError("The likelihood cannot be computed with so small a sigma_e.")
        return llf

    def predict(self, params: Params) -> pd.DataFrame:
        """Return each observation's probabilities of a rise, no change and a fall.

        They use the covariates, the lagged price, and what the item's earlier quotes reveal about
        its random effect.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.

        Returns
        -------
        pandas.DataFrame
            The columns ``rise``, ``unchanged`` and ``fall``, with the rows of ``panel.data``. They
            are NaN where a quote gives no observation.
        """
        sample = self._sample
        at = sample.quotes(sample.point(params))
        if at.sigmas[2] > 1e3 * at.sigmas[1]:
            raise SpecificationError("sigma_u may be at most 1,000 times sigma_e.")
        table = np.full((len(sample.panel), 3), np.nan)
        table[sample.used] = (_kernels if self._compiled else _likelihood).probabilities(at)
        return pd.DataFrame(table, sample.panel.data.index, ["rise", "unchanged", "fall"])

    def simulate(
        self, params: Params, changes: Mapping[str, Any] | None = None, *, seed: int = 0
    ) -> Panel:
        """Simulate new prices for the panel's items, periods and covariates.

        Each item starts from its first observed price, with a new random effect. Prices move on
        through gaps and missing covariates, with the covariates at their last known values. An
        item that gives no observation keeps its prices.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        changes : dict, optional
            Covariates to replace, each by one value, a Series with the source's row labels, or
            an array in the order of ``panel.data``.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price`` and the
            actual covariates.
        """
        log_price = self.predict_prices(params, changes, paths=1, seed=seed).to_numpy()
        return with_simulated_prices(self._sample.panel, self._sample.columns, log_price)

    def predict_prices(
        self,
        params: Params,
        changes: Mapping[str, Any] | None = None,
        *,
        paths: int = 2000,
        seed: int = 0,
    ) -> pd.Series:
        """Return the mean log price over many paths of `simulate`.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        changes : dict, optional
            As for `simulate`.
        paths : int, default 2000
            Paths per item.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        pandas.Series
            With the rows of ``panel.data``.
        """
        grid = self._paths
        design = grid.actual if changes is None else grid.altered(changes)
        prices = grid.mean_prices(params, design, paths, seed)
        return pd.Series(prices, self._sample.panel.data.index, name="predicted")

    def counterfactual(
        self,
        params: Params,
        changes: Mapping[str, Any],
        *,
        paths: int = 2000,
        alpha: float = 0.05,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Measure how much higher prices are than they would be with other covariates.

        With ``changes={"cartel": 0}`` this is the overcharge. The two simulations share their
        shocks, and the change acts on the bands as well. If it reaches an item's first quote, that
        price moves as much as the desired one.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            A `Result` gives confidence bands too.
        changes, paths, seed
            As for `predict_prices`.
        alpha : float, default 0.05
            One minus the coverage of the band at each period.

        Returns
        -------
        pandas.DataFrame
            By period, the ``effect`` on the mean log price and, from a `Result`, its ``std_error``
            and ``lower`` and ``upper`` limits.
        """
        grid = self._paths
        designs = grid.actual, grid.altered(changes)
        return grid.compare(params, designs, self._sample.panel.time, paths, alpha, seed)

    def pass_through(
        self,
        params: Params,
        cost: str,
        *,
        size: float = 0.01,
        start: Any = None,
        paths: int = 2000,
        alpha: float = 0.05,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Trace the response of prices to a permanent rise in a covariate, per unit of the rise.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            A `Result` gives confidence bands too.
        cost : str
            The covariate, usually a log cost.
        size : float, default 0.01
            What to add to it. A large shock passes through faster than a small one.
        start : period, optional
            When the rise comes, such as "2006Q1". By default in the third period with
            observations, because simulated prices change unusually often at first.
        paths, alpha, seed
            As for `counterfactual`.

        Returns
        -------
        pandas.DataFrame
            As from `counterfactual`, by periods since the rise, for the items quoted before it.
        """
        sample, panel = self._sample, self._sample.panel
        check_choice("covariate", cost, sample.columns)
        check_number("size", size)
        if size == 0 or not pd.api.types.is_numeric_dtype(plain(panel.data[cost])):
            raise SpecificationError(
                f"Pass-through needs a numeric {cost} and a size other than 0."
            )
        periods = dict(
            zip(panel.time[sample.used].astype(str), panel.period[sample.used], strict=True)
        )
        if start is not None:
            check_choice("start", str(start), periods)
        early = sorted(periods.values())[:3]
        horizon = panel.period - (early[-1] if start is None else periods[str(start)])
        # An item that enters later would start from a price that the rise never touched.
        counts = (horizon >= 0) & np.isin(panel.item, panel.item[horizon < 0])
        known = plain(panel.data[cost]).astype(float).groupby(panel.item).ffill()
        raised = known + size * (horizon >= 0)
        grid = self._paths
        designs = grid.altered({cost: raised}), grid.actual
        groups = pd.Index(pd.Series(horizon, dtype="Int64").where(counts), name="horizon")
        return grid.compare(params, designs, groups, paths, alpha, seed, per=size)

    @cached_property
    def panel(self) -> Panel:
        """The quotes of the items that give an observation."""
        return self._sample.panel.select(self._paths.covered)

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        return self._rule(params).simulate(self.panel, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost; see `sslib.cost_response`."""
        return self._rule(params).response(self.panel, size, periods, seed)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return FREQUENCIES + SIZES

    def _quadrature(self, integration: str, **options: int | None) -> Quadrature:
        sample = self._sample
        return quadrature(len(sample.starts) - 1, sample.random_effect, integration, **options)

    @cached_property
    def _compiled(self) -> bool:
        return _kernels.is_current(self._sample.exponential)

    def _objective(self, rule: Quadrature) -> Likelihood:
        """Return the map from a point to the log-likelihood, in a form that `maximise` takes."""
        sample = self._sample

        def compiled(point: Array) -> tuple[float, Array]:
            if not sample.is_feasible(quotes := sample.quotes(point)):
                return -np.inf, np.full((1, len(point)), np.nan)
            llf, scores = _kernels.log_likelihood(quotes, rule.nodes, rule.log_weights)
            return llf, sample.scores(scores)

        def by_unit(point: Array) -> Array:
            quotes = sample.quotes(point)
            if sample.random_effect:
                terms = _likelihood.log_likelihood(quotes, rule.nodes, rule.log_weights)
            else:
                terms = _likelihood.log_contributions(quotes, rule.nodes)[:, 0]
            return terms if sample.is_feasible(quotes) else np.full(len(terms), -np.inf)

        return compiled if self._compiled else by_unit

    def _llf(self, point: Array, rule: Quadrature) -> float:
        found = self._objective(rule)(point)
        return float(found[0] if self._compiled else found.sum())

    def _maximise(
        self, rule: Quadrature, fixed: Mapping[str, float], start: Params | None
    ) -> Maximum:
        sample, likelihood = self._sample, self._objective(rule)
        guess, held = sample.guess(), sample.restrictions(fixed)
        first = sample.starting_point(guess, start, fixed)
        with_beta = np.vstack([held, np.eye(len(sample.x.names), len(first))])
        if rule.is_rough and np.linalg.matrix_rank(with_beta) < len(first):
            # These rules can have several local maxima. Like xtss, fit the bands before moving β.
            at = evaluate_at(likelihood, first)
            first = optimise(likelihood, at, with_beta)[0].point if np.isfinite(at.llf) else first
        watch = partial(_diagnose, sample)
        return maximise(likelihood, first, held=held, typical=guess, watch=watch)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._sample)

    def _rule(self, params: Params) -> BandRule:
        beta, rise, fall, (sc, se, _) = self._sample.coefficients(self._sample.point(params))
        x, z = self._paths.actual
        return BandRule(sigma=se, rise=z @ rise, fall=z @ fall, desired=x @ beta, sigma_c=sc)


def _problems(sample: Sample, best: Maximum) -> tuple[str, ...]:
    """Put the failed checks into words, with a diagnosis where there is one."""
    problems, why = best.problems(sample.free), best.stopped or _diagnose(sample, best.point)
    if not problems or not why:
        return problems
    lost = listing(np.array(sample.free)[best.lost])
    parts = [f"Not identified: {lost}."] if lost else []
    parts += ["The search was stopped early."] if best.stopped else []
    return (" ".join([*parts, why]),)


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
            "exponential: the probability of a change rises too slowly with the gap for a band "
            "with a typical width. Use distribution='exponential'."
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
