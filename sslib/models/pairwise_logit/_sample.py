"""The observations, their regressors, and the parameters' names."""

from collections.abc import Mapping
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, check_count
from sslib.errors import DataError, SpecificationError
from sslib.inference.toolkit import Params, check_meaning, read_params
from sslib.panel import Panel
from sslib.panel.toolkit import (
    Terms,
    altered_columns,
    build_terms,
    check_panel,
    exclusions,
    numeric_column,
    read_formulas,
    rows_left_out,
    starts_of,
)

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
        panel, self._columns_of = read_formulas(panel, desired=desired, bands=bands)
        if window is not None:
            check_count("window", window)
        self.panel, self.own_lag = panel, lagged_price is None
        self.columns = list(dict.fromkeys(self._columns_of["desired"] + self._columns_of["bands"]))
        lag = np.roll(panel.log_price, 1)
        if lagged_price is not None:
            lag = numeric_column(panel, lagged_price)
        reasons = exclusions(panel, self.columns + ([] if lagged_price is None else [lagged_price]))
        self.used, self.left_out = reasons == "", rows_left_out(panel, reasons)
        if not self.used.any():
            raise DataError(
                "No item is quoted in two consecutive periods with all of its covariates."
            )

        self._complete = complete = ~panel.data[self.columns].isna().to_numpy().any(axis=1)
        data = panel.data[self.columns]
        data = data if complete.all() else data[complete]
        self._x, self._z = build_terms(desired, data, "desired"), build_terms(bands, data, "bands")
        self.learned = pd.concat([self._x.learned("desired"), self._z.learned("rise", "fall")])
        self.item, self.period = panel.item[self.used], panel.period[self.used]
        self.sign = np.sign(panel.change[self.used]).astype(np.int8)
        self.starts = np.r_[np.flatnonzero(starts_of(self.item)), len(self.item)]
        self.window = int(min(np.ptp(self.period), np.inf if window is None else window))
        self._observed = np.flatnonzero(self.used[complete])
        self._origin = np.searchsorted(panel.item[complete], self.item[self.starts[:-1]])
        self.lag = lag[self.used] - self.origin_price

        x_names, z_names = ([n for n in t.names if n != "Intercept"] for t in (self._x, self._z))
        self.names = [f"desired.{name}" for name in x_names]
        self.names += [f"{side}.{name}" for side in ("rise", "fall") for name in z_names]
        self.names.append("sigma_e")
        self.widths = len(x_names), len(z_names)
        self._matrices = self._without_constants(self._x.matrix, self._z.matrix)

    @property
    def origin_price(self) -> Array:
        """The log price at the origin of each observation's item."""
        return np.repeat(self.panel.log_price[self._complete][self._origin], np.diff(self.starts))

    @cached_property
    def covered(self) -> NDArray[np.bool_]:
        """The quotes of the items that give an observation."""
        return np.isin(self.panel.item, self.item)

    def at_last_change(self, values: Array) -> Array:
        """Return each observation's value at its item's last change seen before it, or else 0."""
        rows = np.arange(len(values))
        last = np.r_[-1, np.maximum.accumulate(np.where(self.sign != 0, rows, -1))[:-1]]
        return np.where(last >= np.repeat(self.starts[:-1], np.diff(self.starts)), values[last], 0)

    def by_quote(self) -> tuple[Array, Array]:
        """Return x and z for the `covered` quotes, with NaN where a covariate is missing."""
        row = (np.cumsum(self._complete) - 1)[self.covered]
        x, z = (
            np.where(self._complete[self.covered, None], m[row], np.nan) for m in self._matrices
        )
        return x, z

    @cached_property
    def regressors(self) -> tuple[Array, Array]:
        """The observations' x, from the origin, and z. A fit alone never needs these copies."""
        return self._regressors(*self._matrices)

    def terms(self) -> Array:
        """Return w: x, minus the lagged price, and minus z, each from the item's first value."""
        (x, z), rows, lengths = self._matrices, self._observed, np.diff(self.starts)
        w = np.empty((len(rows), sum(self.widths) + 1))
        # One column at a time, which spares a large sample several copies of w.
        columns = chain((c[rows] for c in x.T), [-self.lag], (-c[rows] for c in z.T))
        for j, column in enumerate(columns):
            # Only differences within an item matter, and small numbers keep their digits.
            np.subtract(column, column[self.starts[:-1]].repeat(lengths), out=w[:, j])
        return w

    def point(self, params: Params) -> Array:
        """Return (β, λ⁺, λ⁻, 1) / ω."""
        beta, rise, fall, scale = self.split(params)
        return np.r_[beta, rise, fall, 1.0] / scale

    def split(self, params: Params) -> tuple[Array, Array, Array, float]:
        """Return the desired price's coefficients, each band's, and the logistic scale."""
        check_meaning(params, self.learned)
        values = read_params(params, self.names).to_numpy()
        if not values[-1] > 0:
            raise SpecificationError(f"sigma_e must be positive; got {values[-1]:.4g}.")
        beta, rise, fall = np.split(values[:-1], np.cumsum(self.widths))
        return beta, rise, fall, values[-1] / SD_OF_LOGISTIC

    def changed(self, changes: Mapping[str, Any], equations: str) -> tuple[Array, Array]:
        """Return the regressors with other values of some covariates."""
        data = altered_columns(self.panel, self.columns, changes, self._complete)[self._complete]
        if changes and not set(changes) & set(self._columns_of.get(equations, self.columns)):
            raise SpecificationError(f"None of the changes is to a covariate of {equations}.")

        def rebuilt(terms: Terms) -> Array:
            touched = (
                equations in ("both", terms.what) and changes.keys() & self._columns_of[terms.what]
            )
            return terms.on(data) if touched else terms.matrix

        return self._regressors(*self._without_constants(rebuilt(self._x), rebuilt(self._z)))

    def _regressors(self, x: Array, z: Array) -> tuple[Array, Array]:
        origin = np.repeat(x[self._origin], np.diff(self.starts), axis=0)
        return x.take(self._observed, axis=0) - origin, z.take(self._observed, axis=0)

    def _without_constants(self, x: Array, z: Array) -> tuple[Array, Array]:
        """Leave out the constants, which come first, and which the fixed effects absorb."""
        return x[:, x.shape[1] - self.widths[0] :], z[:, z.shape[1] - self.widths[1] :]
