"""How evidence is labelled, verdicts reached and rows counted. See book/scorecard.md."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sslib.datasets._published import published_entries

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
    "label",
    "noise",
    "converged",
]
KEY = ["table", "row", "column"]
EVIDENCE = ("data", "model", "prediction", "arithmetic", "recovery", "calibration", "none")
NO_EVIDENCE = ("calibration", "none")
VERDICTS = ("matches", "close", "inconclusive", "differs", "not-run", "out-of-reach")
UNIDENTIFIED = "Not identified, so nearness shows nothing."
UNEXPLAINED = "No cause has been identified."
TOO_WIDE = "Within the tolerance, which is too wide to show agreement."


def judge(
    printed: Mapping[str, float],
    ours: float,
    tolerance: float,
    converged: bool,
    null: float = 0.0,
    identified: bool = True,
) -> str:
    """Apply the first rule that holds, given an entry's ``value``, ``se`` and ``rounding``."""
    distance = abs(ours - printed["value"]) * (1 - 1e-9)  # a tie must not turn on binary rounding
    effect = abs(printed["value"] - null)
    near = distance <= (0.1 * effect if math.isnan(printed["se"]) else printed["se"])
    exact = distance <= min(tolerance, max(0.1 * effect, printed["rounding"]))
    if identified and converged and exact:
        return "matches"
    if identified and near and not printed["se"] >= effect:  # or else `null` would be close too
        return "close"
    return "inconclusive" if near or distance <= tolerance else "differs"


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
        The least relative step for numerical derivatives. A simulated function needs about 0.02, or
        its noise would widen the bound.

    Returns
    -------
    float or pandas.Series
        The sum over the inputs of absolute derivative times rounding.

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


def uncounted(rows: pd.DataFrame, paper: str) -> pd.Series:
    """Give the reason for each row that does not count. A number's strongest row comes first."""
    rounding = rows.join(published_entries(paper)["rounding"], on=KEY)["rounding"]
    zero = (rows["published"] == 0) & (rows["ours"].abs() <= rounding)
    repeat = [key in _repeats(paper) for key in rows[KEY].itertuples(index=False, name=None)]
    reasons = rows["uncounted"].mask(pd.Series(repeat, rows.index, bool), "repeat")
    second = rows.assign(repeat=reasons == "repeat").duplicated([*KEY, "repeat"])
    return reasons.mask(zero, "zero").mask(second, "second check")


def count_verdicts(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Count the rows that count, with a column for each verdict that occurs."""
    counted = rows[rows["uncounted"].fillna("") == ""]
    counts = counted.groupby([*by, "verdict"]).size().unstack(fill_value=0)
    return counts[[name for name in VERDICTS if name in counts]].rename_axis(columns=None)


@cache
def _repeats(paper: str) -> set[tuple[str, str, str]]:
    """Find where a column and an earlier one share five rows or more, and agree in all of them.

    Fuller tables come first, so that a summary repeats the table that it summarises.
    """
    printed = published_entries(paper)["value"]
    columns, size = (
        printed.groupby(["table", "column"], sort=False),
        printed.groupby("table").size(),
    )
    earlier: list[dict[str, float]] = []
    repeats = set()
    for (table, column), values in sorted(
        columns, key=lambda pair: (-size[pair[0][0]], pair[0][0])
    ):
        own = values.droplevel(["table", "column"]).to_dict()
        for other in earlier:
            shared = own.keys() & other.keys()
            if len(shared) >= 5 and all(own[row] == other[row] for row in shared):
                repeats |= {(table, row, column) for row in shared}
        earlier.append(own)
    return repeats
