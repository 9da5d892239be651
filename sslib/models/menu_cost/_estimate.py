"""Indirect inference for the menu-cost model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sslib._parallel import spawn_seeds
from sslib.errors import SpecificationError
from sslib.inference import Parameter, Result, minimum_distance
from sslib.inference.toolkit import (
    Params,
    finish,
    too_few,
    warn_if_failed,
    with_bounds,
)
from sslib.models.menu_cost._auxiliary import auxiliary
from sslib.models.menu_cost._checks import grid_problems
from sslib.models.menu_cost._data import MOMENTS
from sslib.models.menu_cost._experiments import FINE, ROUGH, Experiments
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
        panels, firms, simulated_effects
            See `moment_function`.
        starts, jumps, jobs : int
            See `sslib.inference.minimum_distance`.
        seed : int, default 0
            Seeds the simulations and the search.

        Returns
        -------
        Result
            With the χ² test as ``j`` in `statistics`, and the `tables` ``moments``, ``covariance``
            (of the moments), ``jacobian`` and ``starts``.
        """
        fixed = dict(fixed or {})
        if not self._persistent and fixed.setdefault("cost_rho", 0.0):
            raise SpecificationError("To hold cost_rho away from zero, pass persistent=True.")
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed, check_value)
        corner = {
            name: fixed.get(name, p.lower if name == "curvature" else p.upper)
            for name, p in parameters.items()
        }
        as_tuple(corner)  # the whole range must have a best price
        observed = self._moments.iloc[: 5 + self._persistent]
        draws, search, weighing = spawn_seeds(seed, 3)
        firms = self._firms(firms)
        simulator, items = self._simulator(panels, firms, draws), len(self._design.seen)
        average = partial(self._average, simulator, simulated_effects)
        estimate = partial(
            minimum_distance,
            observed=observed,
            parameters=parameters,
            panels=panels * firms / items,
            fixed=fixed,
            rough=partial(average, ROUGH, len(observed)),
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
            rough = partial(average, ROUGH, len(observed))
            first = estimate(
                rough, covariance=np.eye(len(observed)), starts=2, jumps=1 + jumps // 6
            )
            covariance = self._complete(
                covariance, as_tuple(first.params), list(observed.index), weighing
            )
        result = estimate(
            partial(average, FINE, len(observed)),
            covariance=covariance,
            start=start,
            starts=starts,
            jumps=jumps,
        )

        values = as_tuple(result.params)
        solution = self._problem.solve(values, FINE)
        grid = grid_problems(self._design, self._problem.chain, simulator.run(values, solution)[2])
        settings = {**self.settings, "panels": panels, "firms": firms}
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

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return ("hazard",)

    def _complete(
        self, known: pd.DataFrame, params: tuple[float, ...], names: list[str], seed: int
    ) -> pd.DataFrame:
        """Fill in the covariance from panels as large as the data."""
        items = len(self._design.seen)
        simulator = self._simulator(max(50, min(500, 100_000 // items)), items, seed)
        draws = simulator.moments(params, self._problem.solve(params, FINE), True)
        simulated = pd.DataFrame(draws, columns=MOMENTS)[names].cov()
        full = 0 * simulated
        if self._correlations_known:
            full.iloc[:5, :5] = known
        else:
            stretch = np.sqrt(np.diag(known) / np.diag(simulated)[:5])
            full.iloc[:5, :5] = simulated.iloc[:5, :5] * np.outer(stretch, stretch)
        full.iloc[5:, 5:] = simulated.iloc[5:, 5:]
        return full
