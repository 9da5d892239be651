"""Stylised facts about price changes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import check_number
from sslib.errors import DataError
from sslib.panel._panel import Panel, check_panel


def price_facts(panel: Panel, *, tolerance: float = 0.0) -> pd.Series:
    """Report how often prices change, and by how much.

    Parameters
    ----------
    panel : Panel
        The quotes.
    tolerance : float, default 0
        A log change of at most this size counts as no change.

    Returns
    -------
    pandas.Series
        ``quotes`` and ``items``; ``pairs``, the quotes whose item was also quoted one period
        earlier; ``frequency``, ``frequency_up`` and ``frequency_down``, as shares of the pairs; and
        ``size``, ``size_up`` and ``size_down``, the mean absolute log change among all changes,
        rises and falls. A size is NaN if there is no such change.

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": [1, 2, 3, 5], "p": [2.0, 2.0, 2.2, 3.0]})
    >>> facts = price_facts(read_prices(quotes, item="id", time="t", price="p"))
    >>> facts[["pairs", "frequency"]].tolist()
    [2.0, 0.5]
    """
    check_panel(panel)
    check_number("tolerance", tolerance, low=0)
    change = panel.change
    change = change[~np.isnan(change)]
    if not len(change):
        raise DataError(
            f"No item is quoted in two consecutive periods (by {panel.frequency or 'number'}). "
            "Numbers must step by one, and dates may need frequency='month' or 'quarter'."
        )
    rises, falls = change[change > tolerance], -change[change < -tolerance]
    facts = {
        "quotes": len(panel),
        "items": panel.n_items,
        "pairs": len(change),
        "frequency": (len(rises) + len(falls)) / len(change),
        "frequency_up": len(rises) / len(change),
        "frequency_down": len(falls) / len(change),
        "size": _mean(np.r_[rises, falls]),
        "size_up": _mean(rises),
        "size_down": _mean(falls),
    }
    return pd.Series(facts, dtype=float, name="synthetic" if panel.synthetic else None)


def _mean(values: NDArray[np.float64]) -> float:
    return float(values.mean()) if len(values) else np.nan
