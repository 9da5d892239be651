"""What the synthetic economies share: their parameters, draws and pricing rule."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal, special

from sslib._utils.checks import Array, check_choice, check_number
from sslib.models._kernels import follow

#: Written by tools/tune.py, for each paper and each variant of its twin.
CALIBRATED = Path(__file__).with_name("tuned.json")


@cache
def calibrated(paper: str, form: str) -> dict[str, Any]:
    """Return the values at which a variant of a twin hits its targets. Do not modify them."""
    return json.loads(CALIBRATED.read_text("utf-8"))[paper][form]


def normal_scores(count: int) -> Array:
    """Return evenly spaced quantiles of the standard normal."""
    return special.ndtri((np.arange(count) + 0.5) / count)


def standardised(draws: Array) -> Array:
    """Give each column a mean of exactly 0 and a standard deviation of exactly 1."""
    return (draws - draws.mean(axis=0)) / draws.std(axis=0)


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


def autoregression(innovations: Array, rho: float) -> Array:
    """Filter each column of independent draws."""
    return signal.lfilter([1], [1, -rho], innovations, axis=0)


def follow_band(
    desired: Array, rise: Array, fall: Array, new: NDArray[np.bool_] | None = None
) -> Array:
    """Apply the (S,s) rule, by item and period. First and `new` quotes are at the desired price."""
    first = (np.arange(desired.shape[1]) == 0) | (
        np.zeros(desired.shape, bool) if new is None else new
    )
    push = np.diff(desired, prepend=0)
    return follow(*map(np.ravel, (push, rise, fall, first, desired))).reshape(desired.shape)
