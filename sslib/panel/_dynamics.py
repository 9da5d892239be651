"""How one price change relates to the next: the facts that tell models apart."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._types import Array, Integers
from sslib.panel._frequency import FREQUENCIES
from sslib.panel._panel import Panel, starts_of


def dynamics(panel: Panel, group: Integers, weight: Array, size: int) -> dict[str, Array]:
    """Return ``repeats``, ``correlation`` and ``spread`` for each group."""
    cell = (panel.period - panel.period.min()) * size + group
    cell = cell if cell.max() < len(cell) else pd.factorize(cell)[0]

    def total(values: NDArray) -> NDArray:
        return np.bincount(group, weight * values, size) if size > 1 else np.r_[weight @ values]

    def relative(change: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Take out each period's mean, and mark the changes that are seen."""
        seen = ~np.isnan(change)
        change, mass = np.where(seen, change, 0.0), weight * seen
        sums = np.maximum(np.bincount(cell, mass), 1e-300)
        own = (change - (np.bincount(cell, mass * change) / sums)[cell]) * seen
        return own * (np.abs(own) > 1e-12), seen

    change = panel.change
    follows = ~np.isnan(change + np.roll(change, 1))
    after_change, now = follows & (np.roll(change, 1) != 0), relative(change)[0]
    now, before = now * follows, np.roll(now, 1) * follows
    spans = panel.period[np.roll(starts_of(panel.item), -1)] - panel.period[starts_of(panel.item)]
    year = FREQUENCIES[panel.frequency].per_year if panel.frequency else 12
    typical = np.quantile(spans, 0.5, weights=np.bincount(panel.item), method="inverted_cdf")
    short = int(np.clip(typical // 4, 1, year))
    with np.errstate(invalid="ignore", divide="ignore"):
        near, far = (
            total(own**2) / total(seen)
            for own, seen in (relative(_change_over(panel, lag)) for lag in (short, 4 * short))
        )
        return {
            "repeats": total(after_change & (change != 0)) / total(after_change),
            "correlation": total(now * before) / np.sqrt(total(now**2) * total(before**2)),
            "spread": far / near,
        }


def _change_over(panel: Panel, lag: int) -> Array:
    """Return each log price less that of so many periods before, whatever lies between."""
    key = panel.item * (np.ptp(panel.period) + lag + 1) + panel.period
    earlier = np.arange(-lag, len(key) - lag).clip(0)  # unless a gap or a first quote is near
    gaps = np.flatnonzero(key[earlier] != key - lag)
    earlier[gaps] = np.searchsorted(key, key[gaps] - lag)
    return np.where(key[earlier] == key - lag, panel.log_price - panel.log_price[earlier], np.nan)
