"""How evidence is labelled and verdicts are reached. book/scorecard.md explains them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

COLUMNS = [
    "paper",
    "table",
    "row",
    "column",
    "published",
    "published_se",
    "ours",
    "ours_se",
    "tolerance",
    "evidence",
    "verdict",
    "note",
    "uncounted",
    "low",
    "high",
]
EVIDENCE = ("data", "model", "prediction", "arithmetic", "recovery", "calibration", "none")
NO_EVIDENCE = ("calibration", "none")
VERDICTS = ("matches", "close", "inconclusive", "differs", "not-run", "out-of-reach")
UNEXPLAINED = "No cause has been identified."
TOO_WIDE = "Within the tolerance, which is too wide to show agreement."


def judge(printed: Mapping[str, float], ours: float, tolerance: float, converged: bool) -> str:
    """Apply the first rule that holds, given an entry's ``value``, ``se`` and ``rounding``."""
    distance = abs(ours - printed["value"]) * (1 - 1e-9)  # a tie must not turn on binary rounding
    tenth = 0.1 * abs(printed["value"])
    if converged and distance <= min(tolerance, max(tenth, printed["rounding"])):
        return "matches"
    if distance <= (tenth if math.isnan(printed["se"]) else printed["se"]):
        return "close"
    return "inconclusive" if distance <= tolerance else "differs"


def carry_rounding(
    function: Callable[[pd.Series], Any],
    inputs: pd.Series,
    rounding: pd.Series | float,
    *,
    step: float = 0.0,
) -> Any:
    """Bound, to first order, how far the rounding of printed inputs can move a result.

    Parameters
    ----------
    function : callable
        Maps the inputs to a number or a Series.
    inputs : pandas.Series
        The printed values.
    rounding : pandas.Series or float
        Half a unit of each input's last digit. An input that it omits is exact.
    step : float, default 0
        The least relative step for measuring slopes. A simulated function needs about 0.02, or
        its noise would widen the bound.

    Returns
    -------
    float or pandas.Series
        The sum over the inputs of absolute slope times rounding.

    Examples
    --------
    >>> inputs = pd.Series({"a": 2.0, "b": 3.0})
    >>> float(round(carry_rounding(lambda x: x["a"] * x["b"], inputs, 0.05), 6))
    0.25
    """
    bound = 0.0 * np.abs(function(inputs))
    halves = pd.Series(rounding, inputs.index).fillna(0.0)
    for name, half in halves[halves > 0].items():
        width = max(half, step * abs(inputs[name]))
        shift = width * (inputs.index == name)
        bound += np.abs(function(inputs + shift) - function(inputs - shift)) * half / (2 * width)
    return bound
