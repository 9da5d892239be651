"""The observations, their regressors, and the parameters' names."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sslib._checks import check_count
from sslib.errors import DataError, SpecificationError
from sslib.inference._params import Params, read_params
from sslib.panel import Panel
from sslib.panel._panel import check_panel, exclusions, numeric_column, rows_left_out, starts_of
from sslib.panel._terms import Terms, altered_columns, build_terms, formula_columns

Array = NDArray[np.float64]
SD_OF_LOGISTIC = np.pi / np.sqrt(3)


class Sample:
    """One mask for both equations.

    Costs and prices are measured from each item's *origin*: its first quote with all covariates.
    The pairs do not depend on that, but effects shared by a group of items do.
    """

    def __init__(
        self, panel: Panel, desired: str, bands: str, window: int | None, lagged_price: str | None
    ) -> None:
        check_panel(panel)
        if window is not None:
            check_count("window", window)
        self.panel, self.own_lag = panel, lagged_price is None
        wanted = formula_columns(desired, panel.data, "desired")
        self._columns_of = {"desired": wanted, "bands": formula_columns(bands, panel.data, "bands")}
        self.columns = list(dict.fromkeys(wanted + self._columns_of["bands"]))
        lag = (
            np.roll(panel.log_price, 1)
            if lagged_price is None
            else numeric_column(panel, lagged_price)
        )
        reasons = exclusions(panel, self.columns + ([] if lagged_price is None else [lagged_price]))
        self.used, self.left_out = reasons == "", rows_left_out(panel, reasons)
        if not self.used.any():
            raise DataError(
                "No item is quoted in two consecutive periods with all of its covariates."
            )

        self._complete = panel.data[self.columns].notna().all(axis=1).to_numpy()
        data = panel.data.loc[self._complete, self.columns]
        self._x, self._z = build_terms(desired, data, "desired"), build_terms(bands, data, "bands")
        first = starts_of(panel.item[self._complete])
        self._observed = self.used[self._complete]
        self._origin = np.flatnonzero(first)[np.cumsum(first) - 1][self._observed]
        self.x, self.z = self._regressors(self._x.matrix, self._z.matrix)
        self.origin_price = panel.log_price[self._complete][self._origin]
        self.lag = lag[self.used] - self.origin_price
        self.item, self.sign = panel.item[self.used], np.sign(panel.change[self.used])
        self.starts = np.flatnonzero(starts_of(self.item))
        self.reach = _reach(self.starts, panel.period[self.used], window)

        x_names, z_names = ([n for n in t.names if n != "Intercept"] for t in (self._x, self._z))
        self.names = [f"desired.{name}" for name in x_names]
        self.names += [f"{side}.{name}" for side in ("rise", "fall") for name in z_names]
        self.names.append("sigma_e")

    def split(self, params: Params) -> tuple[Array, Array, Array, float]:
        """Return the desired price's coefficients, each band's, and the logistic scale."""
        values = read_params(params, self.names).to_numpy()
        if not values[-1] > 0:
            raise SpecificationError(f"sigma_e must be positive; got {values[-1]:.4g}.")
        beta, rise, fall = np.split(values[:-1], np.cumsum([self.x.shape[1], self.z.shape[1]]))
        return beta, rise, fall, values[-1] / SD_OF_LOGISTIC

    def changed(self, changes: Mapping[str, Any], equations: str) -> tuple[Array, Array]:
        """Return the regressors with other values of some covariates."""
        data = altered_columns(self.panel, self.columns, changes, self._complete)[self._complete]
        if changes and not set(changes) & set(self._columns_of.get(equations, self.columns)):
            raise SpecificationError(f"None of the changes is to a covariate of {equations}.")

        def rebuilt(terms: Terms) -> Array:
            return terms.on(data) if equations in ("both", terms.what) else terms.matrix

        return self._regressors(rebuilt(self._x), rebuilt(self._z))

    def _regressors(self, x: Array, z: Array) -> tuple[Array, Array]:
        # The fixed effects absorb the constants.
        x, z = (m[:, np.array(t.names) != "Intercept"] for m, t in [(x, self._x), (z, self._z)])
        return x[self._observed] - x[self._origin], z[self._observed]


def _reach(starts: NDArray[np.int64], period: NDArray[np.int64], window: int | None) -> NDArray:
    """Return the range of rows of the same item that lie within the window of each row."""
    lengths = np.diff(starts, append=len(period))
    if window is None or window >= np.ptp(period):
        return np.repeat(np.column_stack([starts, starts + lengths]), lengths, axis=0)
    # One clock for all rows, on which items lie further apart than the window.
    step = np.minimum(np.diff(period, prepend=0), window + 1)
    step[starts] = window + 1
    clock = np.cumsum(step)
    low, high = np.searchsorted(clock, clock - window), np.searchsorted(clock, clock + window + 1)
    return np.column_stack([low, high])
