"""The desired price of a fitted spell model, and prices simulated from it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_count, check_number, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import (
    Params,
    read_params,
)
from sslib.models._kernels import follow
from sslib.models._rule import Rule
from sslib.models.spell_probit._cells import Cells
from sslib.models.spell_probit._estimate import parameter_names
from sslib.panel import Panel
from sslib.panel.toolkit import (
    with_simulated_prices,
)


class Experiments:
    """The methods of `SpellProbit` that need no likelihood."""

    _cells: Cells
    _white_noise: bool
    _settings: dict[str, str | bool]

    def frictionless_inflation(self, params: Params) -> pd.Series:
        """Return each period's mean change in the desired price.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            As for `loglike`.

        Returns
        -------
        pandas.Series
            For the periods that have observations.
        """
        cells = self._cells
        growth = self._read(params)[1][cells.effects]
        return pd.Series(growth, cells.labels[cells.effects], name="frictionless")

    def simulate(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate new prices for the panel's items and periods, holding the aggregates fixed.

        Each item starts at its first observed price, with no gap, and so again after a gap.

        Parameters
        ----------
        params : Result, dict or pandas.Series
            As for `loglike`.
        seed : int, default 0
            Seeds the items' own shocks.

        Returns
        -------
        Panel
            Synthetic quotes with the columns ``item``, ``period``, ``log_price`` and the
            aggregate series.
        """
        check_count("seed", seed, least=0)
        values, growth = self._read(params)
        check_number("sigma", values["sigma"], low=0)
        panel, common = self._cells.panel, growth[self._cells.slot]
        first = np.isnan(panel.change)
        if (unknown := ~first & np.isnan(common)).any():
            raise DataError(
                f"Cannot simulate {panel.time[unknown.argmax()]}: an aggregate series has no value "
                "in that period or the one before."
            )
        own = values["sigma"] * np.random.default_rng(seed).standard_normal(len(panel))
        push = common + (np.diff(own, prepend=0) if self._white_noise else own)
        rise, fall = (np.full(len(panel), values[side]) for side in ("rise", "fall"))
        log_price = follow(push, rise, fall, first, panel.log_price)
        return with_simulated_prices(panel, self._cells.columns, log_price)

    @property
    def settings(self) -> Mapping[str, object]:
        """The aggregate series, and the kind of shock."""
        return dict(self._settings)

    @property
    def panel(self) -> Panel:
        """The quotes."""
        return self._cells.panel

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`; see `sslib.Model`."""
        return self._rule(params).simulate(self.panel, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Follow a surprise in cost; see `sslib.cost_response`."""
        return self._rule(params).response(self.panel, size, periods, seed)

    def _rule(self, params: Params) -> Rule:
        """Let the desired price grow at its mean rate where an aggregate series is missing."""
        (p, growth), cells = self._read(params), self._cells
        steps = np.diff(cells.periods, prepend=cells.periods[0])
        level = np.cumsum(np.where(np.isnan(growth), np.nanmean(growth) * steps, growth))
        return Rule(
            sigma=p["sigma"],
            rise=p["rise"],
            fall=p["fall"],
            desired=level[cells.slot],
            persistence=0 if self._white_noise else 1,
        )

    def _read(self, params: Params) -> tuple[pd.Series, Array]:
        """Return the parameters, and the growth of the desired price into every slot."""
        cells = self._cells
        p = read_params(params, parameter_names(cells))
        if not isinstance(params, Result) and not (p["sigma"] > 0 and p["rise"] + p["fall"] > 0):
            raise SpecificationError("sigma, and rise + fall, must be positive.")
        growth = p["drift"] + cells.changes @ np.r_[p["zeta"], 1 - p["zeta"], p.iloc[5:]]
        if isinstance(params, Result) and "periods" in params.tables:
            growth += self._shocks(params)
        return p, growth

    def _shocks(self, result: Result) -> Array:
        """Return a fit's aggregate shocks by slot, provided that it is a fit of this model."""
        for name, value in self._settings.items():
            if (theirs := result.settings.get(name)) != value:
                raise SpecificationError(f"That result has {name}={theirs!r}, not {value!r}.")
        shock, labels = result.tables["periods"]["shock"], self._cells.labels.astype(str)
        if len(unknown := labels[self._cells.effects].difference(shock.index)):
            raise SpecificationError(
                f"That result has no aggregate shock for {listing(unknown, 5)}. Pass "
                "result.params to set all shocks to zero."
            )
        return shock.reindex(labels, fill_value=0.0).to_numpy()
