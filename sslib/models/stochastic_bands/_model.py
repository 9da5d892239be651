"""The public face of the stochastic-bands model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sslib._checks import check_choice, check_number
from sslib._types import Array
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference._likelihood import Likelihood, clustered, maximise, warm_up
from sslib.inference._meaning import with_learned
from sslib.inference._params import Params
from sslib.inference._result import warn_if_failed
from sslib.inference._sample import too_few, with_sample
from sslib.models.stochastic_bands._integration import Rule, make_rule
from sslib.models.stochastic_bands._kernels import log_likelihood, probabilities
from sslib.models.stochastic_bands._paths import Paths
from sslib.models.stochastic_bands._sample import Sample
from sslib.panel import Panel
from sslib.panel._dtypes import plain
from sslib.panel._panel import item_clusters, with_simulated_prices


class StochasticBands:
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
    ) -> None:
        check_choice("asymmetric", asymmetric, [True, False])
        check_choice("random_effect", random_effect, [True, False])
        self._sample = Sample(panel, desired, bands, bool(asymmetric), bool(random_effect))
        self._settings = {"desired": desired, "bands": bands}

    def fit(
        self,
        *,
        integration: str = "adaptive",
        draws: int | None = None,
        burn: int | None = None,
        points: int | None = None,
        cov_type: str | None = None,
        cluster: str | None = None,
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
        sample = self._sample
        sample.check_estimable()
        cov_type = cov_type or ("observed" if cluster is None else "cluster")
        check_choice("cov_type", cov_type, ["observed", "cluster"])
        if cov_type == "observed" and cluster is not None:
            raise SpecificationError("cluster= needs cov_type='cluster'.")
        clusters = item_clusters(sample.panel, cluster)[sample.item]
        rule = self._rule(integration, draws=draws, burn=burn, points=points)

        first = guess = sample.guess()
        if start is not None:
            given = start.params if isinstance(start, Result) else start
            guessed = pd.Series(sample.values(first), sample.names)[sample.free]
            first = sample.point({**guessed, **given} if hasattr(given, "keys") else given)
        likelihood = self._likelihood(rule)
        if integration != "adaptive":
            # These rules can have several maxima. Like xtss, fit the bands before moving β.
            first = warm_up(likelihood, first, held=len(sample.x.names))
        best = maximise(likelihood, first, sample.free, typical=guess)

        covariance = best.covariance
        settings = {**self._settings, **rule.settings, "cov_type": cov_type}
        notes: list[str] = []
        statistics = {"items": len(sample.starts) - 1, **best.statistics}
        if integration != "adaptive":
            error = best.llf - self._likelihood(self._rule("adaptive"))(best.point)[0]
            statistics["integration_error"] = error
            if not abs(error) < 0.1:
                notes.append(
                    f"Integration error moves the log-likelihood by {error:.2f}. So rough a rule "
                    "distorts standard errors and can have several maxima; the default does not."
                )
        few: list[str] = []
        if cov_type == "cluster":
            covariance = clustered(
                best.scores,
                covariance,
                clusters[sample.starts[:-1]] if sample.random_effect else clusters,
            )
            settings["cluster"] = cluster or "item"
            few = too_few(len(np.unique(clusters)), parameters=len(sample.free))
        result = Result(
            title="Stochastic bands, by maximum likelihood",
            params=pd.Series(sample.values(best.point), sample.names),
            covariance=sample.covariance(best.point, covariance),
            nobs=len(sample.change),
            llf=best.llf,
            problems=(*best.problems, *(_diagnose(sample, best.point) if best.problems else ())),
            notes=(*notes, *few),
            constraints={name: f"= {leader}" for name, leader in sample.ties.items()},
            statistics=statistics,
            settings=settings,
        )
        result = with_learned(result, sample.learned)
        result = with_sample(result, sample.left_out, synthetic=sample.panel.synthetic)
        slopes = [f"desired.{term}" for term in sample.x.names if term != "Intercept"]
        if slopes and result.converged and not few:
            # The same hypothesis, where centred columns keep the covariance well conditioned.
            inner = pd.DataFrame(covariance, sample.free, sample.free)
            centred = Result(title="", params=pd.Series(best.point, sample.free), covariance=inner)
            test = centred.wald_test(lambda params: params[slopes])
            names = ("wald", "wald_df", "wald_pvalue")
            result.statistics.update(zip(names, test, strict=True))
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
        rule = self._rule(integration, draws=draws, burn=burn, points=points)
        llf = self._likelihood(rule)(self._sample.point(params))[0]
        if np.isnan(llf):
            raise SpecificationError("The likelihood cannot be computed with so small a sigma_e.")
        return llf

    def predict(self, params: Params) -> pd.DataFrame:
        """Return each observation's chances of a rise, no change and a fall.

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
        at = sample.indices(sample.point(params))
        if at.sigmas[2] > 1e3 * at.sigmas[1]:
            raise SpecificationError("sigma_u may be at most 1,000 times sigma_e.")
        chances = np.full((len(sample.panel), 3), np.nan)
        chances[sample.used] = probabilities(sample.change, *at, sample.kinds)
        return pd.DataFrame(chances, sample.panel.data.index, ["rise", "unchanged", "fall"])

    def simulate(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate new prices for the panel's items, periods and covariates.

        Each item starts from its first observed price, with a new random effect. Prices move on
        through gaps and missing covariates, with the covariates at their last known values. An
        item that gives no observation keeps its prices.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price`` and the
            covariates.
        """
        sample, panel = self._sample, self._sample.panel
        paths = Paths(sample)
        log_price = paths.mean_prices(params, paths.actual, 1, seed)
        return with_simulated_prices(panel, sample.columns, log_price)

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
            Covariates to replace, each by one value, a Series with the source's row labels, or
            an array in the order of ``panel.data``.
        paths : int, default 2000
            Paths per item.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        pandas.Series
            With the rows of ``panel.data``.
        """
        grid = Paths(self._sample)
        prices = grid.mean_prices(
            params, grid.world({} if changes is None else changes), paths, seed
        )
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

        With ``changes={"cartel": 0}`` this is the overcharge. The two worlds share their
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
        grid = Paths(self._sample)
        worlds = grid.actual, grid.world(changes)
        return grid.compare(params, worlds, self._sample.panel.time, paths, alpha, seed)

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
        grid = Paths(sample)
        worlds = grid.world({cost: raised}), grid.actual
        groups = pd.Index(pd.Series(horizon, dtype="Int64").where(counts), name="horizon")
        return grid.compare(params, worlds, groups, paths, alpha, seed, per=size)

    def _rule(self, integration: str, **options: int | None) -> Rule:
        sample = self._sample
        return make_rule(len(sample.starts) - 1, sample.random_effect, integration, **options)

    def _likelihood(self, rule: Rule) -> Likelihood:
        sample = self._sample

        def likelihood(point: Array) -> tuple[float, Array]:
            at = sample.indices(point)
            llf, slopes = log_likelihood(
                sample.change, *at, rule.nodes, rule.log_weights, sample.kinds
            )
            return llf, sample.scores(slopes)

        return likelihood


def _diagnose(sample: Sample, point: Array) -> list[str]:
    """Explain the two limits of the band that a failed fit usually runs to."""
    at = sample.indices(point)
    sigma_c, sigma_e, _ = at.sigmas
    if sigma_c < 1e-3 * sigma_e:
        return ["sigma_c has run to zero: with no small changes, the data suggest a fixed band."]
    if min(at.rise.min(), at.fall.min()) < -10 * sigma_c:
        return [
            "A band's location is far below zero, where it acts like an exponential variable: "
            "small changes are too common for a band with a typical width. A missing random effect "
            "or covariate can cause this."
        ]
    return []
