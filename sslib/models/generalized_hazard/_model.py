"""The generalized hazard model."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, check_choice, check_count, check_number
from sslib._utils.parallel import one_blas_thread
from sslib.errors import ConvergenceWarning, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import FELL_BACK, Params, read_some, warn_if_failed
from sslib.models._protocol import Model, check_model
from sslib.models._questions import FREQUENCIES, SIZES
from sslib.models.generalized_hazard._economy import Steady, curves, frequencies
from sslib.models.generalized_hazard._estimate import (
    CalvoTest,
    Layout,
    Problem,
    estimate,
    score_test,
)
from sslib.models.generalized_hazard._likelihood import Spells
from sslib.models.generalized_hazard._simulate import (
    Type,
    check_limits,
    names_of,
    read_types,
    simulate,
)
from sslib.panel import Panel
from sslib.panel.toolkit import item_clusters


class GeneralizedHazard(Model):
    """A probability of a change that rises smoothly with the gap (Caballero and Engel 2007).

    The desired log price is a random walk. Each step is ``drift`` plus a normal shock of size
    ``sigma``, or with probability ``tail_share`` one that is ``tail_ratio`` times as large. At a
    gap x the price moves, and closes the gap, with probability
    ``1 − (1 − free) · exp(−steep · |x / sigma| ** power)``. Rises and falls each have their own
    ``free`` and ``steep``. Each item belongs to one of a few unseen types, which have only
    ``tail_ratio`` in common.

    It needs prices alone, at any frequency. Every pair of consecutive quotes counts.

    Parameters
    ----------
    panel : Panel
        The quotes.
    types : int, default 3
        How many types of item there are, from 1 to 8. `choose_types` helps to decide.
    calvo : bool, default False
        Whether each type has one probability of a change, whatever its gap.
    power : float, default 2
        How abruptly the probability rises, from 2 to 8. The higher, the more like a fixed band.

    Examples
    --------
    >>> from sslib.datasets import retail
    >>> model = GeneralizedHazard(retail.simulate(items=300), types=2)
    >>> result = model.fit()
    >>> result.converged, result.tables["types"]["frequency"].round(1).tolist()
    (True, [0.1, 0.4])
    >>> model.test_calvo().pvalue < 0.01
    True
    """

    def __init__(
        self, panel: Panel, types: int = 3, calvo: bool = False, *, power: float = 2.0
    ) -> None:
        check_count("types", types)
        check_number("types", types, 1, 8)
        check_choice("calvo", calvo, [True, False])
        check_number("power", power, 2, 8)
        self._spells, self._types, self._calvo = Spells(panel), int(types), bool(calvo)
        self._power = float(power)

    @property
    def panel(self) -> Panel:
        """The quotes."""
        return self._spells.panel

    @property
    def settings(self) -> Mapping[str, object]:
        """The option that gives the parameters their meaning."""
        return {"power": self._power}

    def fit(
        self,
        *,
        cluster: str | None = None,
        fixed: Mapping[str, float] | None = None,
        start: Params | None = None,
        starts: int = 4,
        seed: int = 0,
    ) -> Result:
        """Estimate by maximum likelihood, from each spell's length and the change that ends it.

        If so many types fail the checks and fewer pass them, the result has fewer, and a note that
        says so. That does not happen if `fixed` or `start` names a type.

        Parameters
        ----------
        cluster : str, optional
            A column of groups of items to cluster by. By default each item is a cluster, if
            there are ten or more.
        fixed : dict of str to float, optional
            Parameters to hold at a value.
        start : dict, pandas.Series or Result, optional
            One more start, with values for any of the parameters.
        starts : int, default 4
            How many starts to make from the data. With a `start` it may be 0.
        seed : int, default 0
            Seeds those starts.

        Returns
        -------
        Result
            With ``tail_ratio``, and for each type k ``share.k``, ``drift.k``, ``sigma.k``,
            ``tail_share.k``, ``free_up.k``, ``free_down.k``, ``steep_up.k`` and ``steep_down.k``.
            The stickiest type comes first. The table ``types`` has each one's ``share``, the
            ``frequency`` and ``size`` of its changes, and its scales ``rise`` and ``fall``: the
            gaps at which the exponent is one. The table ``starts`` has the log-likelihood that
            each start reached.

        Raises
        ------
        DataError
            If there are too few changes, or no unchanged prices.
        """
        if isinstance(start, Result):
            if (theirs := start.settings.get("types", 0)) not in range(self._types + 1):
                raise SpecificationError(f"The start has {theirs} types, and this model fewer.")
            ratio, values = self._power / float(start.settings.get("power") or 2), start.params
            steep = values.filter(like="steep") ** ratio  # keeps each hazard's scale
            start = {**values, **steep.clip(0, 4)}
        fixed, start = (read_some(each, names_of(self._types)) for each in (fixed, start))
        check_limits(start)
        check_count("starts", starts, least=0 if start else 1)
        fit = partial(self._estimate, self._calvo, cluster, starts, seed, fixed, start)
        named = any("." in name for name in fixed | start)
        return warn_if_failed(fit(self._types) if named else self._or_fewer(fit, self._types))

    def choose_types(self, most: int = 4, *, starts: int = 4, seed: int = 0) -> pd.DataFrame:
        """Fit one type, two types and so on, and compare them.

        Parameters
        ----------
        most : int, default 4
            The largest number to try, if there are three items and 30 changes for each.
        starts, seed
            As for `fit`.

        Returns
        -------
        pandas.DataFrame
            By the number of types: ``llf``, the Bayesian information criterion ``bic``, whether the
            fit ``converged``, the ``frequency`` and ``size`` of changes that it implies, and the
            ``impact`` of `sslib.cost_response`. Prefer the lowest ``bic``, or stop sooner if
            the answers have settled.
        """
        check_count("most", most)
        check_number("most", most, 1, 8)
        check_count("starts", starts)
        rows = {}
        for count in range(1, min(most, self._spells.most_types) + 1):
            fit = self._estimate(self._calvo, None, starts, seed, {}, {}, count)
            types = fit.tables["types"]
            changes = types["share"] * types["frequency"]
            rows[count] = {
                "llf": fit.llf,
                "bic": fit.statistics["bic"],
                "converged": fit.converged,
                "frequency": changes.sum(),
                "size": changes @ types["size"] / changes.sum(),
                "impact": self.response(fit, 0.01, 1, seed)[0],
            }
        return pd.DataFrame.from_dict(rows, "index").rename_axis("types")

    def test_calvo(
        self,
        calvo: Result | None = None,
        *,
        cluster: str | None = None,
        draws: int = 999,
        seed: int = 0,
    ) -> CalvoTest:
        """Test that the probability of a change depends on neither the gap's size nor its sign.

        It is a score test. A steepness cannot be negative, so the statistic is not χ², and its
        p-value is simulated: the larger of one from Calvo firms, and one from flipping the signs of
        the clusters' scores at random.

        Parameters
        ----------
        calvo : Result, optional
            This panel's fit with ``calvo=True``. By default it is made here.
        cluster : str, optional
            As for `fit`. By default that of `calvo`.
        draws : int, default 999
            How many samples of each kind. The p-value is at least ``1 / (draws + 1)``.
        seed : int, default 0
            Seeds the fit and the samples.

        Returns
        -------
        CalvoTest
            With the fields ``statistic`` and ``pvalue``.
        """
        check_count("draws", draws)
        check_count("seed", seed, least=0)
        if cluster is None and isinstance(calvo, Result):
            theirs = calvo.settings.get("cluster")
            cluster = None if theirs in (None, "item") else str(theirs)
        clusters = self._clusters(cluster)
        if clusters is not None and len(np.unique(clusters)) < 10:
            raise SpecificationError("The test needs at least ten clusters.")
        if calvo is None:
            calvo = self._or_fewer(
                partial(self._estimate, True, None, 4, seed, {}, {}), self._types
            )
        if not isinstance(calvo, Result) or calvo.settings.get("calvo") is not True:
            raise SpecificationError("The test starts from a fit with calvo=True, or from none.")
        if not calvo.converged:
            message = f"The test is unreliable: Calvo's fit failed. {' '.join(calvo.problems)}"
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return score_test(
            self._spells, calvo, read_types(calvo), self._power, clusters, draws, seed
        )

    def loglike(self, params: Params) -> float:
        """Return the log-likelihood.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters, named as `fit` names them, for any number of types.

        Returns
        -------
        float
        """
        types = self._read(params)
        problem = Problem(self._spells, Layout(len(types), False, {}), self._power)
        return float(problem.evaluate(types).logs.sum())

    def hazard(self, params: Params) -> pd.DataFrame:
        """Tabulate the adjustment hazard against the gap. `sslib.plots.hazard` draws the table.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            As for `loglike`.

        Returns
        -------
        pandas.DataFrame
            By type and gap: the ``hazard``, and the long-run ``density`` of the gap before firms
            decide.
        """
        return curves(self._read(params), self._power)

    def simulate(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate new prices for the panel's items and periods.

        Each item draws a new type, and has been setting prices long before its first quote.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            As for `loglike`.
        seed : int, default 0
            Seeds the types and the shocks.

        Returns
        -------
        Panel
            Synthetic quotes, with the new prices in ``log_price``.
        """
        types = self._read(params)
        return simulate(self.panel, types, self._power, frequencies(types, self._power), seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost, exactly; see `sslib.cost_response`."""
        check_number("periods", periods, 1, 10_000)
        paths = [
            share * Steady.of(firm, self._power, size / sigma).response(size / sigma, periods)
            for share, sigma, firm in self._read(params)
        ]
        return np.sum(paths, axis=0)

    def frequency_effect(self, params: Params, periods: int) -> Array:
        """Return the share of prices that would have changed anyway; see `sslib.cost_response`."""
        types = self._read(params)
        return np.sum([t.share * Steady.of(t.firm, self._power).reached(periods) for t in types], 0)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return (*FREQUENCIES, *SIZES, "repeats", "hazard")

    def _read(self, params: Params) -> list[Type]:
        check_model(self, params)
        return read_types(params)

    def _clusters(self, cluster: str | None) -> Integers | None:
        few = cluster is None and len(self._spells.items) < 10
        return None if few else item_clusters(self.panel, cluster)

    def _or_fewer(self, fit: Callable[[int], Result], types: int) -> Result:
        """Fit so many types, or fewer if only those converge."""
        if types > self._spells.most_types:
            fewer = self._or_fewer(fit, self._spells.most_types)
            why = f"There are too few items or changes for {types} types."
        else:
            if (result := fit(types)).converged or types == 1:
                return result
            if not (fewer := self._or_fewer(fit, types - 1)).converged:
                return result
            cause = result.problems[-1].partition(". ")[0].rstrip(".")
            why = f"With {types} types the fit failed, at a BIC of {result.statistics['bic']:,.0f}"
            why += f" ({cause})."
        return replace(fewer, notes=(*fewer.notes, f"{why} {FELL_BACK}"))

    def _estimate(
        self, calvo: bool, cluster: str | None, starts: int, seed: int,
        fixed: Mapping[str, float], start: Mapping[str, float], types: int,
    ) -> Result:  # fmt: skip
        check_count("seed", seed, least=0)
        problem = Problem(self._spells, Layout(types, calvo, fixed), self._power)
        self._spells.check_estimable(types)
        clusters = self._clusters(cluster)
        with one_blas_thread():
            result = estimate(problem, clusters, start, starts, seed)
        cluster = None if clusters is None else cluster or "item"
        settings = {"types": types, "calvo": calvo, "power": self._power, "cluster": cluster}
        return replace(result, settings=settings)
