"""Ways to tell the aggregate series' coefficients from the unseen aggregate shocks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sslib._utils.checks import Array, check_choice, listing
from sslib.errors import DataError, SpecificationError
from sslib.models.spell_probit._cells import Cells
from sslib.panel.toolkit import dependent_columns


class Regression(NamedTuple):
    """A linear map from the free parameters to the coefficients, and what went into it."""

    extract: Array
    shock_variance: float
    weights: Array
    statistics: dict[str, float]


class Normalisation:
    """An assumption about the shocks.

    `design` maps the likelihood's free parameters, bands aside, to each period's change in the
    desired price. The columns of `x` are a constant if there is a drift, then demand, the price
    level and the controls.
    """

    def __init__(self, cells: Cells, shocks: str | Iterable[object], drift: bool) -> None:
        count = len(cells.effects)
        self.x = np.column_stack([np.ones(count), cells.macro])[:, 0 if drift else 1 :]
        self.has_drift, k = drift, self.x.shape[1]
        self._names = ["the drift", *map(str, cells.columns)][-k:]
        if count < k + 3:
            raise DataError(
                f"{k} coefficients need spells in at least {k + 3} periods; got {count}."
            )
        self._check_rank(self.x, "Period to period")
        self.regression = isinstance(shocks, str) and shocks != "none"
        if isinstance(shocks, str):
            check_choice("shocks", shocks, ["projected", "instrumented", "none"])
            self.label = shocks
        zero = np.ones(count, bool) if isinstance(shocks, str) else self._anchors(cells, shocks)
        dummies = np.eye(count)
        self.design = dummies if self.regression else np.column_stack([self.x, dummies[:, ~zero]])
        self._quotes = np.bincount(cells.end, cells.counts.sum(axis=1))[cells.effects]
        self._z, self._rows, self._inflation = self.x.copy(), np.ones(count, bool), drift + 1
        if self.label == "instrumented":
            lagged = cells.changes[cells.effects - 1, 1]
            self._z[:, self._inflation], self._rows = np.nan_to_num(lagged), ~np.isnan(lagged)
            if self._rows.sum() < k + 3:
                raise DataError("Too few periods have last period's inflation to instrument by.")
            self._check_rank(self._z[self._rows], "With inflation lagged")

    def regress(self, effects: Array, covariance: Array) -> Regression:
        """Weight each period by the variance of its shock plus that of its estimated effect.

        The second is modelled as inversely proportional to the period's quotes. Its own estimate
        is larger in extreme periods, and would make the weights depend on the shocks.
        """
        if not self.regression:
            unit = np.eye(self.x.shape[1], len(effects))
            return Regression(unit, np.nan, np.full(len(self.x), np.nan), {})
        error = max(np.median(np.diag(covariance) * self._quotes), 1e-12) / self._quotes
        variance = 0.0
        for _ in range(4):
            weights = self._rows / (variance + error)
            weighted = self._z.T * weights
            extract = np.linalg.solve(weighted @ self.x, weighted)
            residual_maker = np.eye(len(effects)) - self.x @ extract
            noise = np.sum(residual_maker @ covariance * residual_maker, axis=1)
            excess = weights @ ((residual_maker @ effects) ** 2 - noise)
            variance = max(excess, 0.0) / (weights @ np.diag(residual_maker))
        statistics = self._first_stage(weights) if self.label == "instrumented" else {}
        return Regression(extract, variance, weights / weights.sum(), statistics)

    def _first_stage(self, weights: Array) -> dict[str, float]:
        """Test whether last period's inflation helps to forecast this period's."""
        z, inflation = self._z * np.sqrt(weights)[:, None], self.x[:, self._inflation]
        inflation = inflation * np.sqrt(weights)
        without, left = (
            np.sum((inflation - each @ np.linalg.lstsq(each, inflation)[0]) ** 2)
            for each in (np.delete(z, self._inflation, axis=1), z)
        )
        spare = self._rows.sum() - z.shape[1]
        return {"first_stage_f": float(spare * (without / max(left, 1e-20 * without) - 1))}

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
            raise DataError(
                f"{where}, {listing(collinear)} {fault}, so the fit is not identified. Use series "
                "that move independently, or more periods."
            )
