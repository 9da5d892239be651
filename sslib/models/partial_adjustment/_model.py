"""The public class of the partial-adjustment model."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sslib._utils.checks import Array, check_choice, check_count, check_number, listing
from sslib._utils.parallel import spawn_seeds
from sslib.errors import DataError, SpecificationError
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
from sslib.models.partial_adjustment import _moments, _simulate
from sslib.models.partial_adjustment._kernels import Design
from sslib.models.partial_adjustment._moments import MOMENTS
from sslib.models.partial_adjustment._simulate import DOMAINS, PARAMETERS, SMALL_GAPS, as_tuple
from sslib.panel import Panel
from sslib.panel.toolkit import check_pairs, exclusions, item_clusters, rows_left_out, simulated

# Simulated items behind the annealing, which need only find the best local minimum, and behind
# the Jacobian, whose noise would pass for information and shrink the standard errors.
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


class PartialAdjustment(Model):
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

    # Only for a model made from moments.
    _omega: pd.DataFrame
    _diagonal: bool
    _items: int
    _months: int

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
        check_pairs(panel)
        month, change = _moments.calendar_months(panel, first_january), panel.change
        design, mean = Design(panel.item, month, ~np.isnan(change), ranks), np.nanmean(change)
        self._start(panel, design, float(mean) if drift is None else drift, small_gaps)
        self._cluster, self._clusters = cluster, item_clusters(panel, cluster)
        self._sums = _moments.item_sums(panel.item, month, change)
        total = self._sums.sum(axis=0)
        self._observed = pd.Series(_moments.moments_from_sums(total, design.short), MOMENTS)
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
        model._observed, model._omega = read_reported(moments, std_errors, covariance, MOMENTS)
        check_count("items", items)
        check_count("months", months, least=24)  # the ranks need one complete year
        if items * months > 10**8:
            raise SpecificationError("items times months may be at most 100 million.")
        item, month = np.divmod(np.arange(items * months), months)
        model._start(None, Design(item, month, month > 0, ranks), drift, small_gaps)
        model._items, model._months, model._diagonal = items, months, covariance is None
        if model._diagonal:
            model._notes.append(
                "Only standard errors were given, so the weights, the standard errors and the J "
                "test all treat the moments as uncorrelated."
            )
        return model

    def _start(self, panel: Panel | None, design: Design, drift: float, small_gaps: str) -> None:
        check_number("drift", drift)
        check_choice("small_gaps", small_gaps, SMALL_GAPS)
        self._panel, self._design = panel, design
        self._drift, self._small_gaps = float(drift), small_gaps
        self._notes: list[str] = []

    @property
    def panel(self) -> Panel:
        """The quotes."""
        if self._panel is None:
            raise SpecificationError("A model made from moments has no quotes.")
        return self._panel

    @property
    def settings(self) -> Mapping[str, Any]:
        """The drift, what happens to small gaps, and any unusual ranking."""
        ranks = {"ranks": "short"} if self._design.short else {}
        return {"drift": self._drift, "small_gaps": self._small_gaps, **ranks}

    @property
    def moments(self) -> pd.Series:
        """The data's moments.

        In order: ``share_medium_fall``, ``share_small_fall``, ``share_unchanged``,
        ``share_small_rise``, ``share_medium_rise``, ``frequency_january``, ``correlation_up``,
        ``correlation_down``, ``sd``, ``rank_12``, ``rank_11``, ``rank_2`` and ``rank_1``.
        """
        return self._observed.copy()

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
        return self._covariance(list(self._observed.index), None, replications, seed)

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
            With the same seed, `fit` uses these very shocks. It moves prices in single precision,
            which is twice as fast, and differs by far less than the simulation's noise.
        shocks : array_like, optional
            Shocks of your own with unit variance, indexed by panel, month (burn-in first, then
            whole years) and item. They are rounded to single precision.

        Returns
        -------
        callable
            Takes the six parameters by name, and returns the 13 moments as a Series.
        """
        if shocks is None:
            draws = self._design.draw(panels, burn_in, _seeds(seed)["shocks"])
        else:
            draws = self._design.arrange(np.asarray(shocks), burn_in)
        simulate = self._simulator(self._design, draws, burn_in, MOMENTS, np.float64)
        return lambda params: pd.Series(simulate(np.array(as_tuple(params))), MOMENTS)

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
        panel, design, seeds = self._panel, self._design, _seeds(seed)
        if panel is None and cluster is not None:
            raise SpecificationError("A model made from moments has no items to cluster.")
        if weighting is not None and str(weights) != "optimal":
            raise SpecificationError("weighting= and weights= are one option; give only the first.")
        weights = weights if weighting is None else weighting
        if panel is None and self._diagonal and str(weights) == "optimal":
            weights = "diagonal"  # the same matrix, under its true name
        names = list(self._observed.index if moments is None else moments)
        for name in names:
            check_choice("moment", name, self._observed.index)
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed or {}, DOMAINS)

        # One stream of shocks, of which the Jacobian takes more panels than the fit.
        check_count("panels", panels)
        items = len(design.years)
        few, thin = min(panels, math.ceil(ROUGH_ITEMS / items)), design.thinned(ROUGH_ITEMS)
        many = max(panels, min(200, JACOBIAN_ITEMS // items))
        draws = design.draw(many, burn_in, seeds["shocks"])
        brief = min(burn_in, ROUGH_BURN_IN)
        result = minimum_distance(
            self._simulator(design, draws[:panels], burn_in, names),
            self._observed[names],
            self._covariance(list(dict.fromkeys(names)), cluster, replications, seed),
            parameters,
            panels=panels,  # κ, for the factor 1 + 1/κ
            weights=weights,
            fixed=fixed,
            tied=tied,
            start=start,
            starts=starts,
            jumps=jumps,
            rough=self._simulator(thin, thin.draw(few, brief, seeds["shocks"]), brief, names),
            precise=self._simulator(design, draws, burn_in, names),
            seed=seeds["search"],
            jobs=jobs,
            warn=False,
        )

        notes, settings = self._notes, {**self.settings, "panels": panels, "burn_in": burn_in}
        settings |= {**result.settings, "seed": seed}
        if panel is not None:
            cluster = self._cluster if cluster is None else cluster
            settings |= {"cluster": cluster or "item", "replications": replications}
            notes = _few_blocks(len(np.unique(item_clusters(panel, cluster))), len(names)) + notes
        result = replace(
            result,
            problems=(*result.problems, *misfit(result)),
            title="Partial adjustment, by simulated method of moments",
            notes=(*result.notes, *notes),
            settings=settings,
        )
        if panel is not None:
            result = replace(result, nobs=int(np.sum(~np.isnan(panel.change))))
            unused = rows_left_out(panel, exclusions(panel))
            result = finish(result, unused, synthetic=panel.synthetic)
        return warn_if_failed(result)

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
        panel = self._panel
        options: dict[str, Any] = {"drift": self._drift, "small_gaps": self._small_gaps}
        options |= {"burn_in": burn_in, "seed": seed}
        if panel is None:
            return _simulate.simulate_prices(
                params, items=self._items, months=self._months, **options
            )
        paths = _simulate.simulate_quotes(params, panel.item, self._design.clock, **options)
        data = panel.data[[] if self._cluster is None else [self._cluster]]
        data = data.assign(item=panel.item, month=panel.time, **paths)
        return simulated(
            data, panel.item, panel.period, paths["log_price"], panel.frequency, "month"
        )

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost that comes in any month; see `sslib.cost_response`."""
        rule = (*map(float, as_tuple(params)), self._drift, SMALL_GAPS[self._small_gaps])
        return _simulate.impulse_response(rule, size, periods, seed)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` whose near relatives were among the moments."""
        used = result.tables["moments"].index if "moments" in result.tables else MOMENTS
        return {_RELATIVES[name] for name in used if name in _RELATIVES}

    def _covariance(
        self, names: list[str], cluster: str | None, replications: int, seed: int
    ) -> pd.DataFrame:
        """Return Ω for some of the moments."""
        seed = _seeds(seed)["bootstrap"]
        if self._panel is None:
            return self._omega.loc[names, names]
        clusters = self._clusters if cluster is None else item_clusters(self._panel, cluster)
        if undefined := [name for name in names if np.isnan(self._observed[name])]:
            raise DataError(
                f"The panel gives no value for {listing(undefined)}. Ranks need an item quoted "
                "for 13 months from a December on, and frequency_january a December and the next "
                "January. Choose other moments with moments=."
            )
        return _moments.bootstrap_covariance(
            self._sums, clusters, self._design.short, names, replications, seed
        )

    def _simulator(
        self,
        design: Design,
        draws: NDArray[np.float32],
        burn_in: int,
        names: Sequence[str],
        precision: type = np.float32,
    ) -> Callable[[Array], Array]:
        """Return the function m(δ)."""
        chosen = np.array([*map(MOMENTS.index, names)])

        def simulate(values: Array) -> Array:
            rule: Array = np.array([*values, self._drift, SMALL_GAPS[self._small_gaps]], precision)
            return design.moments(rule, draws, burn_in)[chosen]

        return simulate


def _seeds(seed: int) -> dict[str, int]:
    """Give each use its own stream, none of them the one that simulates data from this seed."""
    return dict(zip(("shocks", "bootstrap", "search"), spawn_seeds(seed, 3), strict=True))


def _few_blocks(blocks: int, moments: int) -> list[str]:
    note = (
        f"The covariance of {moments} moments rests on only {blocks} bootstrap blocks, so "
        "the standard errors are likely too small."
    )
    return [note] if blocks < 15 * moments else []


def misfit(result: Result) -> list[str]:
    """Explain a failed fit that is nowhere near the moments. Blame the data only on evidence."""
    j, df = result.statistics.get("j", 0), result.statistics.get("j_df", 0)
    if result.converged or not j > 10 * max(df, 3):
        return []
    objectives = result.tables["starts"]["objective"]
    if np.sum(objectives < 1.1 * objectives.min()) < 3:
        return [
            f"J is {j:,.0f} on {df} degrees of freedom, but the search may have missed the "
            "minimum. If more starts end no lower, fit similar items apart, or use "
            "GeneralizedHazard."
        ]
    return [
        f"The likely cause is that no parameters fit these prices: J is {j:,.0f} on {df} degrees "
        "of freedom, and several starts agree. Fit similar items apart, or use GeneralizedHazard."
    ]
