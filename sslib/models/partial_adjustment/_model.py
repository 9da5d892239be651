"""The public face of the partial-adjustment model."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sslib._checks import check_choice, check_count, check_number
from sslib._parallel import spawn_seeds
from sslib._types import Array
from sslib.inference import Result, minimum_distance
from sslib.inference._params import Params
from sslib.inference._reported import Vector, read_reported
from sslib.inference._result import warn_if_failed
from sslib.inference._sample import with_sample
from sslib.inference._space import with_bounds
from sslib.models.partial_adjustment._inputs import Quotes, Reported
from sslib.models.partial_adjustment._moments import MOMENTS
from sslib.models.partial_adjustment._rule import (
    PARAMETERS,
    SMALL_GAPS,
    as_tuple,
    check_value,
)
from sslib.models.partial_adjustment._simulate import simulate_prices, simulate_quotes
from sslib.panel import Panel
from sslib.panel._panel import exclusions, rows_left_out, simulated

# Simulated items behind the annealing, which need only find the right valley, and behind the
# Jacobian, whose noise would pass for information and shrink the standard errors.
ROUGH_ITEMS, JACOBIAN_ITEMS = 1000, 15_000


class PartialAdjustment:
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
    cluster : str, optional
        A column, such as the plant, whose items the bootstrap resamples together. By default it
        resamples items.
    first_january : int, optional
        If periods are plain month numbers, the number of any January.

    Examples
    --------
    >>> truth = dict(
    ...     sigma=0.04, rise=0.1, fall=0.15, inertia_up=0.4, inertia_down=0.4, january=0.7
    ... )
    >>> panel = simulate_prices(truth, items=1000, months=60, drift=0.002)
    >>> result = PartialAdjustment(panel, drift=0.002).fit(tied={"inertia_down": "inertia_up"})
    >>> print(f"{result.params['sigma']:.2f}", result.converged)
    0.04 True
    """

    _source: Quotes | Reported

    def __init__(
        self,
        panel: Panel,
        drift: float | None = None,
        *,
        small_gaps: str = "close",
        cluster: str | None = None,
        first_january: int | None = None,
    ) -> None:
        source = Quotes(panel, cluster, first_january)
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
        drift, small_gaps
            As for the class.

        Returns
        -------
        PartialAdjustment
        """
        model = cls.__new__(cls)
        values, matrix = read_reported(moments, std_errors, covariance, MOMENTS)
        model._start(Reported(values, matrix, covariance is None, items, months), drift, small_gaps)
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
        return self._source.covariance(names, replications, _seeds(seed)["bootstrap"])

    def moment_function(
        self, *, panels: int = 10, burn_in: int = 96, seed: int = 0, shocks: ArrayLike | None = None
    ) -> Callable[[Params], pd.Series]:
        """Draw shocks once, and return the map from parameters to simulated moments.

        Parameters
        ----------
        panels : int, default 10
            Simulated panels to average over.
        burn_in : int, default 96
            Months simulated before January of each item's first year.
        seed : int, default 0
            With the same seed, `fit` uses these very shocks.
        shocks : array_like, optional
            Shocks of your own with unit variance, indexed by panel, month (burn-in first, then
            whole years) and item. They are rounded to single precision.

        Returns
        -------
        callable
            Takes the six parameters by name, and returns the 13 moments as a Series.
        """
        design = self._source.design
        if shocks is None:
            draws = design.draw(panels, burn_in, _seeds(seed)["shocks"])
        else:
            draws = design.arrange(np.asarray(shocks), burn_in)
        simulate = self._simulator(draws, burn_in, MOMENTS)
        return lambda params: pd.Series(simulate(as_tuple(params)), MOMENTS)

    def simulate(self, params: Params, *, burn_in: int = 96, seed: int = 0) -> Panel:
        """Simulate one panel with the data's items and months.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The six parameters, such as ``result.params``.
        burn_in : int, default 96
            Months simulated and discarded first.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes, with the columns of `simulate_prices` and the cluster column.
        """
        source = self._source
        if isinstance(source, Reported):
            return simulate_prices(
                params,
                items=source.items,
                months=source.months,
                drift=self._drift,
                small_gaps=self._small_gaps,
                burn_in=burn_in,
                seed=seed,
            )
        panel, clock = source.panel, source.design.clock
        paths = simulate_quotes(
            params, panel.item, clock, self._drift, self._small_gaps, burn_in, seed
        )
        data = panel.data[[] if source.cluster is None else [source.cluster]]
        data = data.assign(item=panel.item, month=panel.time, **paths)
        return simulated(
            data, panel.item, panel.period, paths["log_price"], panel.frequency, "month"
        )

    def fit(
        self,
        *,
        fixed: Mapping[str, float] | None = None,
        tied: Mapping[str, str] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        moments: Sequence[str] | None = None,
        weights: str | pd.DataFrame | Array = "optimal",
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
        fixed : dict of str to float, optional
            Parameters to hold at a value, as in ``{"january": 1}``.
        tied : dict of str to str, optional
            Parameters to hold equal to another, as in ``{"fall": "rise"}``.
        bounds : dict of str to (float, float), optional
            Search ranges in place of the defaults: 0.0005 to 0.5 for ``sigma``, 0.002 to 1 for
            the bands, 0 to 0.95 for inertia and 0 to 1.5 for ``january``.
        moments : list of str, optional
            The moments to match; by default all.
        weights : {"optimal", "diagonal"} or matrix, default "optimal"
            See `sslib.inference.minimum_distance`.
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
        source, seeds = self._source, _seeds(seed)
        if isinstance(source, Reported) and source.diagonal and str(weights) == "optimal":
            weights = "diagonal"  # the same matrix, under its true name
        names = list(source.moments.index if moments is None else moments)
        for name in names:
            check_choice("moment", name, source.moments.index)
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed or {}, check_value)

        # One stream of shocks: annealing takes the first few panels, and the Jacobian takes more.
        check_count("panels", panels)
        items = len(source.design.years)
        few = min(panels, math.ceil(ROUGH_ITEMS / items))
        many = max(panels, min(200, JACOBIAN_ITEMS // items))
        draws = source.design.draw(many, burn_in, seeds["shocks"])
        result = minimum_distance(
            self._simulator(draws[:panels], burn_in, names),
            source.moments[names],
            source.covariance(list(dict.fromkeys(names)), replications, seeds["bootstrap"]),
            parameters,
            panels=panels,
            weights=weights,
            fixed=fixed,
            tied=tied,
            starts=starts,
            jumps=jumps,
            rough=self._simulator(draws[:few], burn_in, names),
            precise=self._simulator(draws, burn_in, names),
            seed=seeds["search"],
            jobs=jobs,
            warn=False,
        )

        settings: dict[str, Any] = {
            "drift": self._drift,
            "small_gaps": self._small_gaps,
            "panels": panels,
        }
        result = replace(
            result,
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
            result = with_sample(result, unused, synthetic=source.panel.synthetic)
        return warn_if_failed(result)

    def _simulator(
        self, draws: NDArray[np.float32], burn_in: int, names: Sequence[str]
    ) -> Callable[..., Array]:
        rest = (self._drift, SMALL_GAPS[self._small_gaps])
        design, chosen = self._source.design, [MOMENTS.index(name) for name in names]
        return lambda values: design.moments((*map(float, values), *rest), draws, burn_in)[chosen]


def _seeds(seed: int) -> dict[str, int]:
    """Give each use its own stream, none of them the one that simulates data from this seed."""
    return dict(zip(("shocks", "bootstrap", "search"), spawn_seeds(seed, 3), strict=True))
