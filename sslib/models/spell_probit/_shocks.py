"""Ways to tell the aggregate series' coefficients from the unseen aggregate shocks."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sslib._checks import check_choice, listing
from sslib.errors import DataError, SpecificationError
from sslib.models.spell_probit._cells import Array, Cells
from sslib.panel._terms import dependent_columns


class Normalisation:
    """Two linear maps from the likelihood's free parameters, bands aside.

    `design` gives each period's change in the desired price, and `extract` the coefficients on the
    columns of `x`: a constant if there is a drift, then demand, the price level and the controls.
    """

    def __init__(self, cells: Cells, shocks: str | Iterable[object], drift: bool) -> None:
        count = len(cells.effects)
        self.x = np.column_stack([np.ones(count), cells.macro])[:, 0 if drift else 1 :]
        self._names, k = ["the drift"] * drift + list(map(str, cells.columns)), self.x.shape[1]
        if count < k + 3:
            raise DataError(
                f"{k} coefficients need spells in at least {k + 3} periods; got {count}."
            )
        self._check_rank(self.x, "Period to period")
        self.regression = isinstance(shocks, str) and shocks != "none"
        self.statistics: dict[str, float] = {}
        if isinstance(shocks, str):
            check_choice("shocks", shocks, ["projected", "instrumented", "none"])
            self.label = shocks
        if self.regression:
            self.design, self.rows = np.eye(count), np.ones(count, bool)
            fitted = self._first_stage(cells, drift + 1) if shocks == "instrumented" else self.x
            self.extract = np.linalg.pinv(fitted)
        else:
            zero = np.ones(count, bool) if isinstance(shocks, str) else self._anchors(cells, shocks)
            self.design = np.column_stack([self.x, np.eye(count)[:, ~zero]])
            self.extract = np.eye(k, self.design.shape[1])

    def shock_variance(self, effects: Array, covariance: Array) -> float:
        """Return the regression's residual variance, less the part that is estimation error."""
        residual_maker = (np.eye(len(effects)) - self.x @ self.extract)[self.rows]
        noise = np.sum(residual_maker @ covariance * residual_maker)
        excess = np.sum((residual_maker @ effects) ** 2) - noise
        return max(excess, 0.0) / (self.rows.sum() - self.x.shape[1])

    def _first_stage(self, cells: Cells, column: int) -> Array:
        """Replace inflation with its forecast from last period's and the other regressors."""
        lagged = cells.changes[cells.effects - 1, 1]
        self.rows = rows = ~np.isnan(lagged)
        others, inflation = np.delete(self.x, column, axis=1)[rows], self.x[rows, column]
        spare = rows.sum() - self.x.shape[1]
        if spare < 3:
            raise DataError("Too few periods have a previous period's inflation to instrument by.")
        without, forecast = (
            z @ np.linalg.lstsq(z, inflation)[0]
            for z in (others, np.column_stack([others, lagged[rows]]))
        )
        unexplained = max(np.sum((inflation - forecast) ** 2), 1e-300) / spare
        self.statistics["first_stage_f"] = float(np.sum((forecast - without) ** 2) / unexplained)
        fitted = self.x * rows[:, None]
        fitted[rows, column] = forecast
        self._check_rank(fitted, "Once inflation is replaced by its forecast")
        return fitted

    def _anchors(self, cells: Cells, periods: Iterable[object]) -> NDArray[np.bool_]:
        if not isinstance(periods, Iterable):
            raise SpecificationError(
                f"shocks must be a word or a list of periods; got {periods!r}."
            )
        labels, wanted = cells.labels[cells.effects].astype(str), [str(p) for p in periods]
        for period in wanted:
            check_choice("period", period, labels)
        zero = labels.isin(wanted)
        if zero.sum() < self.x.shape[1]:
            raise SpecificationError(
                f"The shocks' dummies span {listing(self._names)}, so at least {self.x.shape[1]} "
                f"shocks must be set to zero; got {zero.sum()}."
            )
        self._check_rank(self.x[zero], "In the periods whose shocks are set to zero")
        self.label = f"zero in {listing(labels[zero])}"
        return zero

    def _check_rank(self, x: Array, where: str) -> None:
        if collinear := dependent_columns(x, self._names):
            fault = "does not change" if len(collinear) == 1 else "move in lockstep"
            raise DataError(f"{where}, {listing(collinear)} {fault}, so the fit is not identified.")
