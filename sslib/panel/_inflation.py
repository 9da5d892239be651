"""Inflation measured from the quotes."""

import numpy as np
import pandas as pd

from sslib.errors import DataError
from sslib.panel._frequency import period_labels
from sslib.panel._panel import Panel, check_panel, last_changes
from sslib.panel._sample import Weights, row_weights


def inflation_rates(panel: Panel, *, weights: Weights = None) -> pd.DataFrame:
    """Measure actual inflation, and the reset-price inflation of Bils, Klenow and Malin (2012).

    An item's reset price is its new price when that changes, and otherwise grows with reset-price
    inflation. That in turn is the mean growth of the reset prices of the items that change.

    Parameters
    ----------
    panel : Panel
        The quotes.
    weights : str, pandas.Series or array_like, optional
        A column of weights, or one for each quote. By default all quotes count equally.

    Returns
    -------
    pandas.DataFrame
        By period, the mean log change ``actual``, and ``reset``. The second uses only changes that
        end a spell whose start is seen. Without one it is NaN, and the next period catches up.

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(4), "p": [0.0, 0.1, 0.1, 0.4]})
    >>> rates = inflation_rates(read_prices(quotes, item="id", time="t", log_price="p"))
    >>> rates["reset"].round(2).tolist()
    [nan, nan, 0.3]
    """
    check_panel(panel)
    weight, change, last = row_weights(panel, weights), panel.change, last_changes(panel)
    slot, periods = pd.factorize(panel.period, sort=True)
    paired = ~np.isnan(change) & (weight > 0)
    if not paired.any():
        raise DataError("No item with a positive weight is quoted in two consecutive periods.")
    total = np.bincount(slot[paired], weight[paired], len(periods))
    sums = np.bincount(slot[paired], (weight * change)[paired], len(periods))

    rows = np.flatnonzero(paired & (change != 0) & (last >= 0))
    rows = rows[np.argsort(slot[rows], kind="stable")]
    level, reset = np.zeros(len(periods)), np.full(len(periods), np.nan)
    for t, now in enumerate(np.split(rows, np.searchsorted(slot[rows], range(1, len(periods))))):
        level[t] = level[t - 1]
        if len(now):
            grown = level[t] - level[slot[last[now]]]
            reset[t] = np.average(change[now] - grown, weights=weight[now])
            level[t] += reset[t]
    seen = total > 0
    rates = {"actual": sums[seen] / total[seen], "reset": reset[seen]}
    return pd.DataFrame(rates, period_labels(periods[seen], panel.frequency))
