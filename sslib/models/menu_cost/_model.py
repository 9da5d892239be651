"""The public face of the menu-cost model."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sslib._checks import check_choice, check_count, listing
from sslib._parallel import spawn_seeds
from sslib.errors import DataError, SpecificationError
from sslib.inference import Parameter, Result, minimum_distance
from sslib.inference.toolkit import (
    Params,
    Vector,
    finish,
    read_reported,
    too_few,
    warn_if_failed,
    with_bounds,
)
from sslib.models._protocol import Model
from sslib.models.menu_cost._auxiliary import auxiliary, without_own_change
from sslib.models.menu_cost._checks import grid_problems, notes
from sslib.models.menu_cost._data import MOMENTS, REGRESSORS, Design, balanced_design, read_panel
from sslib.models.menu_cost._experiments import FINE, ROUGH, Experiments
from sslib.models.menu_cost._process import Process
from sslib.models.menu_cost._solve import Problem, as_tuple, check_value
from sslib.panel import Panel
from sslib.panel.toolkit import (
    item_clusters,
    rows_left_out,
)

# The policy moves in whole grid steps, so slopes need wider differences than the values suggest.
PARAMETERS = {
    "cost_mean": Parameter(-8.0, 2.0, scale=20.0),
    "cost_sd": Parameter(0.1, 5.0, scale=20.0),
    "cost_rho": Parameter(-0.5, 0.95, scale=4.0),
    "elasticity": Parameter(1.1, 8.0, log=True, scale=12.0),
    "curvature": Parameter(1.0, 2.0, scale=5.0),
}


class MenuCost(Experiments, Model):
    """A forward-looking firm with a random cost of changing its price (Willis 2000), by year.

    Demand has the constant ``elasticity``, and production costs rise with output to the power
    ``curvature``. The log menu cost, as a share of steady-state revenue, has the long-run mean
    ``cost_mean``, standard deviation ``cost_sd`` and autocorrelation ``cost_rho``.

    A quote is the price at the start of its year, so that year's sales and inflation go with the
    change to the next quote.

    Parameters
    ----------
    panel : Panel
        Yearly quotes. Simulated panels copy its entry, exit and gaps.
    sales : str
        A column of industry sales, with one value a year. It is divided by its mean in the window.
    persistent : bool, default False
        Estimate ``cost_rho``, or hold it at zero.
    inflation : str, optional
        A column of the log change in the industry's price index. By default, the items' mean.
    leave_one_out : bool, default False
        Take an item's own change out of that mean in its row of the regression. The paper does
        not, but with few items the change then partly explains itself.
    age : str, optional
        A column of years since the last change, counting one in the year after it. Without it, an
        item gives no observation until its first change. The panel must reach back to that change
        for some item, to supply inflation and sales.
    years, window : (int, int), optional
        Two names for the first and last year to fit. Earlier years still date the last change, and
        start the simulation off.
    process : Process, optional
        Firms' beliefs about inflation and sales. By default, estimated on all the panel's years.
    discount : float, default 0.9
        The yearly discount factor.

    Attributes
    ----------
    process : Process
        The beliefs in use.

    Examples
    --------
    >>> from sslib.datasets import magazines
    >>> options = {"inflation": "inflation", "years": (1959, 1979), "process": magazines.process()}
    >>> model = MenuCost(magazines.simulate(magazines=1000), "sales", **options)
    >>> result = model.fit(fixed={"elasticity": 2.33, "curvature": 1.03})
    >>> print(f"{result.params['cost_mean']:.0f}", result.converged)  # the truth is -1.03
    -1 True
    """

    def __init__(
        self,
        panel: Panel,
        sales: str,
        *,
        persistent: bool = False,
        inflation: str | None = None,
        leave_one_out: bool = False,
        age: str | None = None,
        years: tuple[int, int] | None = None,
        window: tuple[int, int] | None = None,
        process: Process | None = None,
        discount: float = 0.9,
    ) -> None:
        if years is not None and window is not None:
            raise SpecificationError("years= and window= are one option; give only the first.")
        window = window if years is None else years
        design, rows, reasons = read_panel(panel, sales, inflation, age, window)
        check_choice("leave_one_out", leave_one_out, [True, False])
        if leave_one_out:
            if inflation is not None:
                raise SpecificationError("leave_one_out applies only when inflation= is left out.")
            rows = without_own_change(rows, design)
        if process is None:
            process = Process.estimate(pd.Series(design.inflation, design.years), design.sales)
        self._start(design, process, persistent, discount, *auxiliary(rows))
        self._rows, self._left_out = rows, rows_left_out(panel, reasons)
        self._panel, self._notes = (
            panel,
            list(notes(rows, design, inflation is None, leave_one_out)),
        )

    @classmethod
    def from_estimates(
        cls,
        estimates: Vector,
        *,
        std_errors: Vector | None = None,
        covariance: pd.DataFrame | ArrayLike | None = None,
        inflation: pd.Series,
        sales: pd.Series,
        items: int,
        persistent: bool = False,
        process: Process | None = None,
        discount: float = 0.9,
    ) -> "MenuCost":
        """Set the model up on reported auxiliary estimates, without the prices behind them.

        Simulated panels are balanced, and begin with 20 years at the process's long-run means.

        Parameters
        ----------
        estimates : dict or pandas.Series
            The five slopes, named as in `moments`, and for persistent costs the ``correlation``.
        std_errors : dict or pandas.Series, optional
            The slopes' standard errors. Their correlations are then found by simulation.
        covariance : pandas.DataFrame or array_like, optional
            The slopes' covariance, instead of `std_errors`.
        inflation, sales : pandas.Series
            The log change in the price index, and industry sales, indexed by consecutive years.
        items : int
            The number of items behind the estimates.
        persistent, process, discount
            As for the class.

        Returns
        -------
        MenuCost
        """
        check_count("items", items)
        values = pd.Series(estimates, dtype=float)
        slopes, matrix = read_reported(
            values.drop("correlation", errors="ignore"), std_errors, covariance, REGRESSORS
        )
        if absent := [name for name in REGRESSORS if name not in slopes]:
            raise DataError(f"The estimates lack {listing(absent)}.")
        design, process = balanced_design(inflation, sales, items, process)
        model = cls.__new__(cls)
        model._start(
            design,
            process,
            persistent,
            discount,
            values.reindex(MOMENTS),
            matrix.loc[REGRESSORS, REGRESSORS],
        )
        model._rows = model._left_out = model._panel = None
        model._correlations_known = covariance is not None
        model._notes = [] if covariance is not None else ["The slopes' correlations are simulated."]
        return model

    def _start(
        self,
        design: Design,
        process: Process,
        persistent: bool,
        discount: float,
        moments: pd.Series,
        covariance: pd.DataFrame,
    ) -> None:
        check_choice("persistent", persistent, [True, False])
        check_choice("process", type(process), [Process])
        self.process, self._design, self._persistent = process, design, bool(persistent)
        self._problem = Problem(process.chain(), discount)
        self._moments, self._covariance, self._correlations_known = moments, covariance, True

    @property
    def moments(self) -> pd.Series:
        """The data's auxiliary statistics.

        Five slopes from a linear probability model with item effects: on the price's ``age``, on
        ``cumulative_inflation`` and ``cumulative_sales`` growth since it was set, and on this
        year's ``inflation`` and ``sales``. Then the ``correlation`` of successive changes.
        """
        return self._moments.copy()

    @property
    def slope_covariance(self) -> pd.DataFrame:
        """The covariance of the five slopes: robust to heteroskedasticity, or else as given."""
        return self._covariance.copy()

    @property
    def observations(self) -> pd.DataFrame:
        """The rows: ``item``, ``year``, ``change``, ``previous_change`` and the regressors."""
        if self._rows is None:
            raise SpecificationError("A model made from estimates has no observations.")
        return self._rows.copy()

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
            if self._panel is None:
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
        if self._panel is not None:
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
