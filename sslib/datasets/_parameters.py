"""Users' changes to a synthetic economy's parameters."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice, check_number


def overridden(
    defaults: pd.Series, params: Mapping[str, float] | pd.Series | None, least: Mapping[str, float]
) -> pd.Series:
    """Replace some of the defaults, checking names and lower limits."""
    values = defaults.copy()
    for name, value in dict({} if params is None else params).items():
        check_choice("parameter", name, values.index)
        check_number(name, value, low=least.get(name, -np.inf))
        values[name] = value
    return values
