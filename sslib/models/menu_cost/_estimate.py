"""Indirect inference for the menu-cost model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_count, check_number
from sslib._utils.parallel import spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference import Parameter, Result, minimum_distance
from sslib.inference.toolkit import (
    Params,
    finish,
    profile_intervals,
    too_few,
    warn_if_failed,
    with_bounds,
)
from sslib.models.menu_cost._auxiliary import auxiliary
from sslib.models.menu_cost._checks import grid_problems
from sslib.models.menu_cost._data import MOMENTS
from sslib.models.menu_cost._experiments import FINE, ROUGH, Experiments
from sslib.models.menu_cost._smooth import Expectation
from sslib.models.menu_cost._solve import as_tuple, check_value
from sslib.panel.toolkit import (
    item_clusters,
)

# The policy moves in whole grid steps, so slopes need wider differences than the values suggest.
PARAMETERS = {
    "cost_mean": Parameter(-8.0, 2.0, scale=20.0),
    "cost_sd": Parameter(0.1, 5.0, scale=20.0),
    "cost_rho": Parameter(-0.5, 0.95, scale=4.0),
    "elasticity": Parameter(1.1, 8.0, log=True, scale=12.0),
    "curvature": Parameter(1.0, 2.0, scale=5.0),
}


class Estimation(Experiments):
    """The methods of `MenuCost` that match simulated statistics to the data's."""

    _moments: pd.Series
    _covariance: pd.DataFrame
    _correlations_known: bool
    _persistent: bool
    _rows: pd.DataFrame | None
    _leave_one_out: bool
    _left_out: pd.Series | None
    _notes: list[str]

    def fit(
        self,
        *,
        cluster: str | None = None,
        start: Params | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        panels: int = 10,
        firms: int | None = None,
        simulated_effects: bool = True,
        smooth: bool = False,
        starts: int = 4,
        jumps: int = 6,
        seed: int = 0,
        jobs: int = -1,
    ) -> Result:
        """Estimate by indirect inference.

        The weights invert the covariance of the auxiliary statistics. Any part of it that the data
        do not give is simulated, at the estimates of a first stage with identity weights.

        Parameters
        ----------
        cluster : str, optional
            A column of groups of items to cluster by, in the slopes' covariance.
        start : dict, pandas.Series or Result, optional
            Starting values for any of the parameters.
        fixed : dict of str to float, optional
            Parameters to hold at a value. Prices say little about ``elasticity`` and
            ``curvature``, so consider fixing them.
        bounds : dict of str to (float, float), optional
            Search ranges in place of the defaults: −8 to 2 for ``cost_mean``, 0.1 to 5 for
            ``cost_sd``, −0.5 to 0.95 for ``cost_rho``, 1.1 to 8 for ``elasticity`` and 1 to 2
            for ``curvature``.
        panels, firms, simulated_effects, smooth
            See `moment_function`. A smooth objective has far fewer false minima, so prefer it.
        starts, jumps, jobs : int
            See `sslib.inference.minimum_distance`. A smooth search makes a sixth as many jumps.
        seed : int, default 0
            Seeds the simulations and the search.

        Returns
        -------
        Result
            With the χ² test as ``j`` in `statistics`, and the `tables` ``moments``, ``covariance``
            (of the moments), ``jacobian`` and ``starts``.
        """
        fixed, parameters = self._ranges(fixed, bounds)
        check_count("jumps", jumps)
        jumps = -(-jumps // 6) if smooth else jumps
        observed = self._moments.iloc[: 5 + self._persistent]
        draws, search, weighing = spawn_seeds(seed, 3)
        firms = self._firms(firms)
        simulator, items = self._simulator(panels, firms, draws), len(self._design.seen)
        source = self._source(smooth, panels, firms, draws)
        # A coarser grid's errors are lost in a small panel's noise, but mislead in a large one.
        coarse = smooth and starts and items <= 100
        cheap = Expectation(self._problem.coarse(), self._design) if coarse else source
        rough = partial(self._average, cheap, simulated_effects, ROUGH, len(observed))
        estimate = partial(
            minimum_distance,
            observed=observed,
            parameters=parameters,
            panels=None if smooth else panels * firms / items,
            fixed=fixed,
            seed=search,
            jobs=jobs,
            warn=False,
        )

        covariance, few = self._covariance, []
        if cluster is not None:
            if self._panel is None or self._rows is None:
                raise SpecificationError("A model made from estimates has no items to cluster.")
            clusters = item_clusters(self._panel, cluster)
            covariance = auxiliary(self._rows, clusters)[1]
            few = too_few(len(set(clusters[self._rows["item"]])))
        if self._persistent or not self._correlations_known:
            effort: dict[str, Any] = {"starts": 2} if starts else {"starts": 0, "start": start}
            first = estimate(
                rough, covariance=np.eye(len(observed)), jumps=1 + jumps // 6, **effort
            )
            covariance = self._complete(
                covariance, as_tuple(first.params), list(observed.index), weighing
            )
        result = estimate(
            partial(self._average, source, simulated_effects, FINE, len(observed)),
            rough=rough,
            covariance=covariance,
            start=start,
            starts=starts,
            jumps=jumps,
        )

        values = as_tuple(result.params)
        solution = self._problem.solve(values, FINE)
        grid = grid_problems(self._design, self._problem.chain, simulator.run(values, solution)[2])
        settings = {**self.settings, "panels": panels, "firms": firms}
        settings |= {"smooth": True} if smooth else {}
        settings |= {} if self._panel is None else {"leave_one_out": self._leave_one_out}
        if cluster is not None:
            settings["cluster"] = cluster
        result = replace(
            result,
            title="Menu costs, by indirect inference",
            problems=(*result.problems, *solution.problems, *grid),
            notes=(*result.notes, *self._notes, *few),
            settings=settings
            | {"simulated_effects": simulated_effects, **result.settings, "seed": seed},
            tables=result.tables | {"covariance": covariance},
        )
        if self._panel is not None and self._rows is not None:
            result = replace(result, nobs=len(self._rows))
            result = finish(result, self._left_out, synthetic=self._panel.synthetic)
        return warn_if_failed(result)

    def profile_intervals(
        self,
        result: Result,
        *,
        alpha: float = 0.05,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        points: int = 11,
    ) -> pd.DataFrame:
        """Return confidence intervals that need no standard errors, and so suit weak data.

        An interval spans every value at which J, minimised over the other parameters, is within
        the χ² critical value of its lowest. It may hold values that fit worse than its ends.

        Parameters
        ----------
        result : Result
            A fit of this model, preferably a smooth one. Its weights and fixed values are kept.
        alpha : float, default 0.05
            One less the confidence level.
        bounds : dict of str to (float, float), optional
            The ranges to search, as for `fit`. Give those that the fit had.
        points : int, default 11
            The values of each parameter to try, before the interval's ends are refined.

        Returns
        -------
        pandas.DataFrame
            For each free parameter, ``lower`` and ``upper``. ``open_below`` and ``open_above`` say
            that the range ended first, so that the data set no limit on that side.
            ``attrs["profiles"]`` gives each parameter's J by its value.
        """
        check_number("alpha", alpha, 1e-6, 0.5)
        check_count("points", points, least=3)
        observed = self._moments.iloc[: 5 + self._persistent]
        tables = result.tables if isinstance(result, Result) else {}
        if "covariance" not in tables or not np.array_equal(
            tables["moments"]["observed"].round(10), observed.round(10)
        ):
            raise SpecificationError("profile_intervals needs a fit of this model to these data.")
        used: dict[str, Any] = dict(result.settings)
        smooth, held = used.get("smooth", False), result.params[list(result.constraints)]
        fixed, parameters = self._ranges(held.to_dict(), bounds)
        source = self._source(
            smooth, used["panels"], used["firms"], spawn_seeds(used["seed"], 1)[0]
        )
        noise = 0 if smooth else len(self._design.seen) / (used["panels"] * used["firms"])
        root = np.linalg.inv(np.linalg.cholesky(tables["covariance"] * (1 + noise)))

        def residuals(values: Array) -> Array:
            fitted = self._average(source, used["simulated_effects"], FINE, len(observed), values)
            return root @ (observed.to_numpy() - fitted)

        return profile_intervals(residuals, parameters, fixed, result.params, alpha, points)

    def _ranges(
        self,
        fixed: Mapping[str, float] | None,
        bounds: Mapping[str, tuple[float, float]] | None,
    ) -> tuple[dict[str, float], dict[str, Parameter]]:
        fixed = dict(fixed or {})
        if not self._persistent and fixed.setdefault("cost_rho", 0.0):
            raise SpecificationError("To hold cost_rho away from zero, pass persistent=True.")
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed, check_value)
        corner = {
            name: fixed.get(name, p.lower if name == "curvature" else p.upper)
            for name, p in parameters.items()
        }
        as_tuple(corner)  # the whole range must have a best price
        return fixed, parameters

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return ("hazard",)

    def _complete(
        self, known: pd.DataFrame, params: tuple[float, ...], names: list[str], seed: int
    ) -> pd.DataFrame:
        """Fill in the covariance from panels as large as the data."""
        items = len(self._design.seen)
        simulator = self._simulator(max(50, min(500, 100_000 // items)), items, seed)
        draws = simulator.moments(params, FINE, True)
        simulated = pd.DataFrame(draws, columns=MOMENTS)[names].cov()
        full = 0 * simulated
        if self._correlations_known:
            full.iloc[:5, :5] = known
        else:
            stretch = np.sqrt(np.diag(known) / np.diag(simulated)[:5])
            full.iloc[:5, :5] = simulated.iloc[:5, :5] * np.outer(stretch, stretch)
        full.iloc[5:, 5:] = simulated.iloc[5:, 5:]
        return full
