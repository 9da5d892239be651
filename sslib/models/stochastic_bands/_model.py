"""The public face of the stochastic-bands model."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Params,
    warn_if_failed,
)
from sslib.models._protocol import Model
from sslib.models._questions import FREQUENCIES, SIZES
from sslib.models.stochastic_bands._estimate import estimate, likelihood_of
from sslib.models.stochastic_bands._experiments import Experiments
from sslib.models.stochastic_bands._integral import probabilities
from sslib.models.stochastic_bands._integration import Quadrature, quadrature
from sslib.models.stochastic_bands._sample import Sample
from sslib.panel import Panel
from sslib.panel.toolkit import (
    item_clusters,
)


class StochasticBands(Experiments, Model):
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
        settings, clusters = {**self._settings, **rule.settings, "cov_type": cov_type}, None
        if cov_type == "cluster":
            settings["cluster"], clusters = (
                cluster or "item",
                item_clusters(self._sample.panel, cluster),
            )
        result = estimate(self._sample, rule, clusters, fixed, start)
        return warn_if_failed(replace(result, settings=settings))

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
        llf = likelihood_of(self._sample, rule)(self._sample.point(params))[0]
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
        at = sample.quotes(sample.point(params))
        if at.sigmas[2] > 1e3 * at.sigmas[1]:
            raise SpecificationError("sigma_u may be at most 1,000 times sigma_e.")
        chances = np.full((len(sample.panel), 3), np.nan)
        chances[sample.used] = probabilities(at)
        return pd.DataFrame(chances, sample.panel.data.index, ["rise", "unchanged", "fall"])

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return FREQUENCIES + SIZES

    def _quadrature(self, integration: str, **options: int | None) -> Quadrature:
        sample = self._sample
        return quadrature(len(sample.starts) - 1, sample.random_effect, integration, **options)
