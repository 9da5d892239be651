"""The public face of the partial-adjustment model."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sslib._utils.checks import Array, check_choice, check_count, check_number
from sslib.errors import SpecificationError
from sslib.inference import Result, minimum_distance
from sslib.inference.toolkit import (
    Params,
    Vector,
    finish,
    read_reported,
    warn_if_failed,
    with_bounds,
)
from sslib.models._protocol import Model
from sslib.models.partial_adjustment._checks import misfit
from sslib.models.partial_adjustment._experiments import Experiments, seeds_of
from sslib.models.partial_adjustment._inputs import Quotes, Reported
from sslib.models.partial_adjustment._moments import MOMENTS
from sslib.models.partial_adjustment._rule import PARAMETERS, SMALL_GAPS, check_value
from sslib.panel import Panel
from sslib.panel.toolkit import (
    exclusions,
    rows_left_out,
)

# Simulated items behind the annealing, which need only find the right valley, and behind the
# Jacobian, whose noise would pass for information and shrink the standard errors.
ROUGH_ITEMS, JACOBIAN_ITEMS = 400, 15_000
ROUGH_BURN_IN = 48
_RELATIVES = {
    "share_unchanged": "frequency",
    "share_small_rise": "share_small",
    "share_small_fall": "share_small",
    "sd": "size",
    "correlation_up": "correlation",
    "correlation_down": "correlation",
}


class PartialAdjustment(Experiments, Model):
    """Thresholds with partial adjustment (Nilsen and Vange 2016), for monthly prices.

    The desired log price is a random walk with shocks of standard deviation ``sigma``. A target
    jumps to it once it is more than ``rise`` above or ``fall`` below, and both distances are
    multiplied by ``january`` in that month. Each month the price covers all but the share
    ``inertia_up`` or ``inertia_down`` of its distance from the target.

    Parameters
    ----------
    panel : Panel
        Monthly quotes. Simulated panels copy its entry, exit and gaps.
    drift : float, optional
        Monthly growth of the desired log price. It is held fixed, by default at the panel's mean
        change.
    small_gaps : {"close", "hold"}, default "close"
        What a price within 0.005 of its target does: move onto it, which reproduces the paper's
        tables, or stay put, as its equation (6) reads.
    ranks : {"complete", "short"}, default "complete"
        Whether the ranks use only years with twelve changes, as the paper defines them. "short"
        also keeps a year that starts with January's quote. Its eleven changes are ranked from the
        bottom, so that the highest counts as rank 2. That reproduces the paper's tables.
    cluster : str, optional
        A column, such as the plant, to cluster by in `fit` and `moment_covariance`.
    first_january : int, optional
        If periods are plain month numbers, the number of any January.

    Examples
    --------
    >>> from sslib.models.partial_adjustment import simulate_prices
    >>> truth = dict(
    ...     sigma=0.04, rise=0.1, fall=0.15, inertia_up=0.4, inertia_down=0.4, january=0.7
    ... )
    >>> panel = simulate_prices(truth, items=1000, months=60, drift=0.002)
    >>> result = PartialAdjustment(panel, drift=0.002).fit(tied={"inertia_down": "inertia_up"})
    >>> print(f"{result.params['sigma']:.2f}", result.converged)
    0.04 True
    """

    def __init__(
        self,
        panel: Panel,
        drift: float | None = None,
        *,
        small_gaps: str = "close",
        ranks: str = "complete",
        cluster: str | None = None,
        first_january: int | None = None,
    ) -> None:
        source = Quotes(panel, cluster, first_january, ranks)
        mean = float(np.nanmean(panel.change))
        self._start(source, mean if drift is None else drift, small_gaps)
        if drift is None:
            self._notes.append("The drift is the panel's mean change, and is treated as known.")
        elif abs(drift - mean) > 0.005:
            self._notes.append(
                f"The drift is {drift:g} a month, but the panel's mean change is {mean:.2g}."
            )

    @classmethod
    def from_moments(
        cls,
        moments: Vector,
        *,
        std_errors: Vector | None = None,
        covariance: pd.DataFrame | ArrayLike | None = None,
        items: int,
        months: int,
        drift: float,
        small_gaps: str = "close",
        ranks: str = "complete",
    ) -> "PartialAdjustment":
        """Set the model up on reported moments, without the prices behind them.

        Parameters
        ----------
        moments : dict, pandas.Series or array_like
            Any of the 13 moments by name, or all of them in the order of `moments`.
        std_errors : dict, pandas.Series or array_like, optional
            Their standard errors. The moments are then taken to be uncorrelated.
        covariance : pandas.DataFrame or array_like, optional
            Their covariance, instead of `std_errors`.
        items, months : int
            The size of the data. Each simulated panel is balanced and starts in a January, so
            its share of Januaries may differ a little from that of the real one.
        drift, small_gaps, ranks
            As for the class.

        Returns
        -------
        PartialAdjustment
        """
        model = cls.__new__(cls)
        values, matrix = read_reported(moments, std_errors, covariance, MOMENTS)
        source = Reported(values, matrix, covariance is None, items, months, ranks)
        model._start(source, drift, small_gaps)
        return model

    def _start(self, source: Quotes | Reported, drift: float, small_gaps: str) -> None:
        check_number("drift", drift)
        check_choice("small_gaps", small_gaps, SMALL_GAPS)
        self._source, self._drift, self._small_gaps = source, float(drift), small_gaps
        self._notes: list[str] = []

    @property
    def moments(self) -> pd.Series:
        """The data's moments.

        In order: ``share_medium_fall``, ``share_small_fall``, ``share_unchanged``,
        ``share_small_rise``, ``share_medium_rise``, ``frequency_january``, ``correlation_up``,
        ``correlation_down``, ``sd``, ``rank_12``, ``rank_11``, ``rank_2`` and ``rank_1``.
        """
        return self._source.moments.copy()

    def moment_covariance(self, *, replications: int = 1000, seed: int = 0) -> pd.DataFrame:
        """Return the covariance of `moments`: bootstrapped for a panel, or else as given.

        Parameters
        ----------
        replications : int, default 1000
            Bootstrap samples.
        seed : int, default 0
            With the same seed, `fit` uses this very matrix.

        Returns
        -------
        pandas.DataFrame
        """
        names = list(self.moments.index)
        return self._source.covariance(names, replications, seeds_of(seed)["bootstrap"])

    def fit(
        self,
        *,
        cluster: str | None = None,
        start: Params | None = None,
        fixed: Mapping[str, float] | None = None,
        tied: Mapping[str, str] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        moments: Sequence[str] | None = None,
        weights: str | pd.DataFrame | Array = "optimal",
        weighting: str | pd.DataFrame | Array | None = None,
        panels: int = 10,
        burn_in: int = 96,
        replications: int = 1000,
        starts: int = 4,
        jumps: int = 25,
        seed: int = 0,
        jobs: int = -1,
    ) -> Result:
        """Estimate by the simulated method of moments.

        Parameters
        ----------
        cluster : str, optional
            A column of groups of items to cluster by. The bootstrap resamples them whole.
        start : dict, pandas.Series or Result, optional
            Starting values for any of the parameters.
        fixed : dict of str to float, optional
            Parameters to hold at a value, as in ``{"january": 1}``.
        tied : dict of str to str, optional
            Parameters to hold equal to another, as in ``{"fall": "rise"}``.
        bounds : dict of str to (float, float), optional
            Search ranges in place of the defaults: 0.0005 to 0.5 for ``sigma``, 0.002 to 1 for
            the bands, 0 to 0.95 for inertia and 0 to 1.5 for ``january``.
        moments : list of str, optional
            The moments to match; by default all.
        weighting, weights : {"optimal", "diagonal"} or matrix, default "optimal"
            Two names for the weights of the moments; see `sslib.inference.minimum_distance`.
        panels, burn_in : int
            See `moment_function`.
        replications : int, default 1000
            Bootstrap samples behind the weights.
        starts, jumps, jobs : int
            See `sslib.inference.minimum_distance`.
        seed : int, default 0
            Seeds the shocks, the bootstrap and the search.

        Returns
        -------
        Result
            With the J test in `statistics`, and the `tables` ``moments``, ``jacobian`` and
            ``starts``.

        Raises
        ------
        SingularWeightsError
            If some moments do not vary, or vary only together. It names them.
        """
        source, seeds = self._source, seeds_of(seed)
        if cluster is not None:
            source = source.clustered_by(cluster)
        if weighting is not None and str(weights) != "optimal":
            raise SpecificationError("weighting= and weights= are one option; give only the first.")
        weights = weights if weighting is None else weighting
        if isinstance(source, Reported) and source.diagonal and str(weights) == "optimal":
            weights = "diagonal"  # the same matrix, under its true name
        names = list(source.moments.index if moments is None else moments)
        for name in names:
            check_choice("moment", name, source.moments.index)
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed or {}, check_value)

        # One stream of shocks, of which the Jacobian takes more panels than the fit.
        check_count("panels", panels)
        items = len(source.design.years)
        few, thin = min(panels, math.ceil(ROUGH_ITEMS / items)), source.design.thinned(ROUGH_ITEMS)
        many = max(panels, min(200, JACOBIAN_ITEMS // items))
        draws = source.design.draw(many, burn_in, seeds["shocks"])
        brief = min(burn_in, ROUGH_BURN_IN)
        result = minimum_distance(
            self._simulator(draws[:panels], burn_in, names),
            source.moments[names],
            source.covariance(list(dict.fromkeys(names)), replications, seeds["bootstrap"]),
            parameters,
            panels=panels,
            weights=weights,
            fixed=fixed,
            tied=tied,
            start=start,
            starts=starts,
            jumps=jumps,
            rough=self._simulator(thin.draw(few, brief, seeds["shocks"]), brief, names, thin),
            precise=self._simulator(draws, burn_in, names),
            seed=seeds["search"],
            jobs=jobs,
            warn=False,
        )

        settings = {**self.settings, "panels": panels}
        result = replace(
            result,
            problems=(*result.problems, *misfit(result)),
            title="Partial adjustment, by simulated method of moments",
            notes=(*result.notes, *source.notes(len(names)), *self._notes),
            settings=settings | {"burn_in": burn_in, **result.settings, "seed": seed},
        )
        if isinstance(source, Quotes):
            unused = rows_left_out(source.panel, exclusions(source.panel))
            result = replace(
                result,
                nobs=source.pairs,
                settings=result.settings
                | {"cluster": source.cluster or "item", "replications": replications},
            )
            result = finish(result, unused, synthetic=source.panel.synthetic)
        return warn_if_failed(result)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` whose near relatives were among the moments."""
        used = result.tables["moments"].index if "moments" in result.tables else MOMENTS
        return {_RELATIVES[name] for name in used if name in _RELATIVES}
