"""The public face of the menu-cost model."""

import pandas as pd
from numpy.typing import ArrayLike

from sslib._utils.checks import check_choice, check_count, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference.toolkit import (
    Vector,
    read_reported,
)
from sslib.models._protocol import Model
from sslib.models.menu_cost._auxiliary import auxiliary, without_own_change
from sslib.models.menu_cost._checks import notes
from sslib.models.menu_cost._data import MOMENTS, REGRESSORS, Design, balanced_design, read_panel
from sslib.models.menu_cost._estimate import Estimation
from sslib.models.menu_cost._process import Process
from sslib.models.menu_cost._solve import Problem
from sslib.panel import Panel
from sslib.panel.toolkit import (
    rows_left_out,
)


class MenuCost(Estimation, Model):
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
        design, rows, reasons = read_panel(panel, sales, inflation, age, window)
        check_choice("leave_one_out", leave_one_out, [True, False])
        check_choice("robust", robust, [True, False])
        if leave_one_out:
            if inflation is not None:
                raise SpecificationError("leave_one_out applies only when inflation= is left out.")
            rows = without_own_change(rows, design)
        if process is None:
            process = Process.estimate(pd.Series(design.inflation, design.years), design.sales)
        self._start(design, process, persistent, discount, *auxiliary(rows, robust=robust))
        self._rows, self._left_out = rows, rows_left_out(panel, reasons)
        self._leave_one_out = bool(leave_one_out)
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
        """The covariance of the five slopes: estimated, or else as given."""
        return self._covariance.copy()

    @property
    def observations(self) -> pd.DataFrame:
        """The rows: ``item``, ``year``, ``change``, ``previous_change`` and the regressors."""
        if self._rows is None:
            raise SpecificationError("A model made from estimates has no observations.")
        return self._rows.copy()
