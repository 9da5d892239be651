"""The aggregate series, one value a period."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, Integers, check_choice
from sslib.errors import DataError, DataWarning, SpecificationError
from sslib.panel import Panel
from sslib.panel.toolkit import numeric_column


def macro_levels(
    panel: Panel,
    slot: Integers,
    demand: str,
    price_level: str,
    controls: str | Sequence[str],
) -> pd.DataFrame:
    """Return the columns by period, in that order, with NaN where no row has a value."""
    if isinstance(controls, str):
        whole = controls in panel.data.columns
        controls = [controls] if whole else [name.strip(" `") for name in controls.split("+")]
    if not isinstance(controls, Sequence):
        raise SpecificationError(f"controls must be a list of column names; got {controls!r}.")
    names = [demand, price_level, *controls]
    for name in names:
        check_choice("column", name, panel.data.columns)
    if len(set(names)) < len(names):
        raise SpecificationError("demand, price_level and controls must name different columns.")
    levels = pd.DataFrame({name: _by_period(panel, slot, name) for name in names})
    for name in (demand, price_level):
        if levels[name].median() > 50 or levels[name].diff().abs().median() > 0.5:
            warnings.warn(
                f"Column {name!r} does not look like natural logs: its values or their changes "
                "are huge. Take logs first, and do not multiply them by 100.",
                DataWarning,
                stacklevel=4,
            )
    return levels


def _by_period(panel: Panel, slot: Integers, name: str) -> Array:
    values, level = numeric_column(panel, name), np.full(slot.max() + 1, np.nan)
    level[slot] = values
    if np.array_equal(values, level[slot]):  # the usual case, with nothing missing or rounded
        return level
    known = ~np.isnan(values)
    level[slot[known]] = values[known]
    if (bad := np.abs(values - level[slot]) > 1e-9).any():
        row = bad.argmax()
        other = np.flatnonzero(known & (slot == slot[row]))[-1]
        raise DataError(
            f"Column {name!r} varies within period {panel.time[row]}: it is {values[row]:.10g} in "
            f"row {panel.data.index[row]} and {values[other]:.10g} in row "
            f"{panel.data.index[other]}. SpellProbit needs series that all items share. Fit each "
            "region or sector apart, or use StochasticBands for items' own costs."
        )
    return level
