"""The public class of the menu-cost model."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg

from sslib._utils.checks import Array, check_choice, check_count, check_number, listing
from sslib._utils.parallel import spawn_seeds
from sslib.errors import DataError, SpecificationError
from sslib.inference import Parameter, Result, minimum_distance
from sslib.inference.toolkit import (
    Params,
    Vector,
    finish,
    profile_intervals,
    read_reported,
    too_few,
    warn_if_failed,
    with_bounds,
)
from sslib.models._protocol import Model
from sslib.models.menu_cost import _moments
from sslib.models.menu_cost._moments import MOMENTS, REGRESSORS, Design, auxiliary
from sslib.models.menu_cost._simulate import Expectation, Simulator, impulse_response
from sslib.models.menu_cost._solve import DOMAINS, Problem, Process, as_tuple
from sslib.panel import Panel
from sslib.panel.toolkit import item_clusters, rows_left_out, with_simulated_prices

# The policy moves in whole grid steps, so the Jacobian needs unusually wide differences.
PARAMETERS = {
    "cost_mean": Parameter(-8.0, 2.0, scale=20.0),
    "cost_sd": Parameter(0.1, 5.0, scale=20.0),
    "cost_rho": Parameter(-0.5, 0.95, scale=4.0),
    "elasticity": Parameter(1.1, 8.0, log=True, scale=12.0),
    "curvature": Parameter(1.0, 2.0, scale=5.0),
}
ROUGH, FINE = 3e-3, 1e-6  # bounds on the value's error, in units of a usual year's revenue


class MenuCost(Model):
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
    robust : bool, default True
        Whether the slopes' covariance allows for heteroskedasticity. The paper's seems not to.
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

    _panel: Panel | None = None
    _rows: pd.DataFrame | None = None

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
        robust: bool = True,
        process: Process | None = None,
        discount: float = 0.9,
    ) -> None:
        if years is not None and window is not None:
            raise SpecificationError("years= and window= are one option; give only the first.")
        window = window if years is None else years
        design, rows, reasons = _moments.read_panel(panel, sales, inflation, age, window)
        check_choice("leave_one_out", leave_one_out, [True, False])
        check_choice("robust", robust, [True, False])
        if leave_one_out:
            if inflation is not None:
                raise SpecificationError("leave_one_out applies only when inflation= is left out.")
            rows = _moments.without_own_change(rows, design)
        if process is None:
            process = Process.estimate(pd.Series(design.inflation, design.years), design.sales)
        self._start(design, process, persistent, discount, *auxiliary(rows, robust=robust))
        self._rows, self._left_out = rows, rows_left_out(panel, reasons)
        self._panel, self._leave_one_out = panel, bool(leave_one_out)
        self._notes = list(_moments.data_warnings(rows, design, inflation is None, leave_one_out))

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
        design, process = _moments.balanced_design(inflation, sales, items, process)
        model, matrix = cls.__new__(cls), matrix.loc[REGRESSORS, REGRESSORS]
        model._start(design, process, persistent, discount, values.reindex(MOMENTS), matrix)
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
        self._observed, self._covariance, self._correlations_known = moments, covariance, True

    @property
    def moments(self) -> pd.Series:
        """The data's auxiliary statistics.

        Five slopes from a linear probability model with item effects: on the price's ``age``, on
        ``cumulative_inflation`` and ``cumulative_sales`` growth since it was set, and on this
        year's ``inflation`` and ``sales``. Then the ``correlation`` of successive changes.
        """
        return self._observed.copy()

    @property
    def slope_covariance(self) -> pd.DataFrame:
        """The covariance of the five slopes: estimated, or else as given."""
        return self._covariance.copy()

    @property
    def observations(self) -> pd.DataFrame:
        """The rows: ``item``, ``year``, ``change``, ``previous_change`` and the regressors."""
        if self._rows is None:
            raise SpecificationError("A model made from estimates has no observations.")
        return self._rows.copy()

    @cached_property
    def panel(self) -> Panel:
        """The quotes on either side of the window's yearly changes."""
        if self._panel is None:
            raise SpecificationError("A model made from estimates has no quotes.")
        return self._panel.select(self._design.quoted(self._panel)[0])

    @property
    def settings(self) -> Mapping[str, Any]:
        """The discount factor."""
        return {"discount": self._problem.discount}

    def moment_function(
        self,
        *,
        panels: int = 10,
        firms: int | None = None,
        simulated_effects: bool = True,
        smooth: bool = False,
        seed: int = 0,
    ) -> Callable[[Params], pd.Series]:
        """Draw random numbers once, and return the map from parameters to simulated `moments`.

        Parameters
        ----------
        panels : int, default 10
            Simulated panels to average over.
        firms : int, optional
            Firms in each; by default the data's items, repeated until there are at least 100.
        simulated_effects : bool, default True
            Whether the simulated regression has item effects, as the data's does. Without them the
            two are biased differently, and the estimator is not consistent.
        smooth : bool, default False
            Compute the statistics of infinitely many firms, with no draws. Firms then choose among
            all prices, and their probability of paying rises over gains of about 0.8 to 1.25 times
            the cost. `panels`, `firms` and `seed` do not matter.
        seed : int, default 0
            With the same seed, `fit` uses these very numbers.

        Returns
        -------
        callable
            Takes the parameters by name, and returns the six statistics as a Series.
        """
        simulator = self._source(smooth, panels, firms, spawn_seeds(seed, 1)[0])
        average = partial(_average, simulator, simulated_effects, FINE, 6)
        return lambda params: pd.Series(average(as_tuple(params)), MOMENTS)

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
            See `moment_function`. A smooth objective has far fewer local minima, so prefer it.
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
        jumps = math.ceil(jumps / 6) if smooth else jumps
        observed = self._observed.iloc[: 5 + self._persistent]
        draws, search, weighing = spawn_seeds(seed, 3)
        simulator, items = self._simulator(panels, firms, draws), len(self._design.seen)
        source, firms = self._source(smooth, panels, firms, draws), simulator.firms
        # A coarser grid's errors are lost in a small panel's noise, but mislead in a large one.
        coarse = smooth and starts and items <= 100
        cheap = Expectation(self._problem.coarse(), self._design) if coarse else source
        rough = partial(_average, cheap, simulated_effects, ROUGH, len(observed))
        estimate = partial(
            minimum_distance,
            observed=observed,
            parameters=parameters,
            panels=None if smooth else panels * firms / items,  # κ, for the factor 1 + 1/κ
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
            partial(_average, source, simulated_effects, FINE, len(observed)),
            rough=rough,
            covariance=covariance,
            start=start,
            starts=starts,
            jumps=jumps,
        )

        values = as_tuple(result.params)
        solution = self._problem.solve(values, FINE)
        grid = self._grid_problems(simulator.run(values, solution.worth)[2])
        settings = {**self.settings, "panels": panels, "firms": firms}
        settings |= {"smooth": True} if smooth else {}
        settings |= {} if self._panel is None else {"leave_one_out": self._leave_one_out}
        settings |= {} if cluster is None else {"cluster": cluster}
        result = replace(
            result,
            title="Menu costs, by indirect inference",
            nobs=None if self._rows is None else len(self._rows),
            problems=(*result.problems, *solution.problems, *grid),
            notes=(*result.notes, *self._notes, *few),
            settings=settings
            | {"simulated_effects": simulated_effects, **result.settings, "seed": seed},
            tables=result.tables | {"covariance": covariance},
        )
        if self._panel is not None:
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
            One minus the confidence level.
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
        observed = self._observed.iloc[: 5 + self._persistent]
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
        # Smooth statistics then err by about 0.001 standard errors, in two thirds of the time.
        tolerance = ROUGH / math.sqrt(len(self._design.seen)) if smooth else FINE

        def residuals(values: Array) -> Array:
            fitted = _average(source, used["simulated_effects"], tolerance, len(observed), values)
            return root @ (observed.to_numpy() - fitted)

        return profile_intervals(residuals, parameters, fixed, result.params, alpha, points)

    def simulate(self, params: Params, *, firms: int | None = None, seed: int = 0) -> Panel:
        """Simulate quotes along the data's path of inflation and sales.

        Firms act on the grid state nearest to each year's values.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            The parameters.
        firms : int, optional
            By default, as many as the data have items. More repeat their pattern of observation.
        seed : int, default 0
            Seeds the menu costs.

        Returns
        -------
        Panel
            Synthetic quotes, with the columns ``firm``, ``year``, ``log_price``, ``inflation``,
            ``sales``, ``age`` where the data give it, and the unobserved menu ``cost``.
        """
        check_count("seed", seed, least=0)
        values = as_tuple(params)
        simulator = self._simulator(1, len(self._design.seen) if firms is None else firms, seed)
        return simulator.panel(values, self._solved(values))

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        panel, values, design = self.panel, as_tuple(params), self._design
        simulator = self._simulator(1, len(design.seen), seed)
        steps = simulator.run(values, self._solved(values))[0]
        quoted = design.quoted(self._panel or panel)[1]
        return with_simulated_prices(panel, None, simulator.log_prices(steps)[quoted])

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in the industry's costs and prices; see `sslib.cost_response`."""
        values = as_tuple(params)
        return impulse_response(self._problem, values, self._solved(values), size, periods)

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `sslib.check_fit` that the fit drew on."""
        return ("hazard",)

    def _ranges(
        self,
        fixed: Mapping[str, float] | None,
        bounds: Mapping[str, tuple[float, float]] | None,
    ) -> tuple[dict[str, float], dict[str, Parameter]]:
        fixed = dict(fixed or {})
        if not self._persistent and fixed.setdefault("cost_rho", 0.0):
            raise SpecificationError("To hold cost_rho away from zero, pass persistent=True.")
        parameters = with_bounds(PARAMETERS, bounds or {}, fixed, DOMAINS)
        corner = {
            name: fixed.get(name, p.lower if name == "curvature" else p.upper)
            for name, p in parameters.items()
        }
        as_tuple(corner)  # the whole range must have a best price
        return fixed, parameters

    def _complete(
        self, known: pd.DataFrame, params: tuple[float, ...], names: list[str], seed: int
    ) -> pd.DataFrame:
        """Fill in the covariance from panels as large as the data."""
        items = len(self._design.seen)
        simulator = self._simulator(max(50, min(500, 100_000 // items)), items, seed)
        draws = simulator.moments(params, FINE, True)
        simulated = pd.DataFrame(draws, columns=MOMENTS)[names].cov()
        if not self._correlations_known:
            stretch = np.sqrt(np.diag(known) / np.diag(simulated)[:5])
            known = simulated.iloc[:5, :5] * np.outer(stretch, stretch)
        return pd.DataFrame(linalg.block_diag(known, simulated.iloc[5:, 5:]), names, names)

    @lru_cache(maxsize=1)  # noqa: B019 (check_fit simulates many times at the same values)
    def _solved(self, values: tuple[float, ...]) -> Array:
        """Return the firm's W, from which its policy follows."""
        return self._problem.iterate(values, FINE)[0]

    def _simulator(self, panels: int, firms: int | None, seed: int) -> Simulator:
        items = len(self._design.seen)
        firms = items * math.ceil(100 / items) if firms is None else firms
        return Simulator(self._problem, self._design, panels, firms, seed)

    def _source(
        self, smooth: bool, panels: int, firms: int | None, seed: int
    ) -> Simulator | Expectation:
        check_choice("smooth", smooth, [True, False])
        if smooth:
            return Expectation(self._problem, self._design)
        return self._simulator(panels, firms, seed)

    def _grid_problems(self, outside: float) -> Iterable[str]:
        """Yield the ways in which the grids are too small, given the share of prices off them."""
        design, highest = self._design, self._problem.chain.inflation[-1]
        if outside > 0.001:
            yield f"{outside:.1%} of simulated prices slide off the grid at these costs."
        if len(beyond := design.years[design.window & (design.inflation > 1.5 * highest)]):
            yield (
                f"Inflation in {listing(beyond)} is far above the process's highest state, "
                f"{highest:.2g}, which is all that simulated firms feel."
            )


def _average(
    source: Simulator | Expectation, effects: bool, tolerance: float, count: int, values: Any
) -> Array:
    """Return the first `count` statistics of a(δ), the mean over the simulated panels."""
    return source.moments(tuple(map(float, values)), tolerance, bool(effects)).mean(axis=0)[:count]
