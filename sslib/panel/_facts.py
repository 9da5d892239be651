"""Stylised facts about price changes and inflation."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_choice, check_number, listing
from sslib.errors import DataError, DataWarning
from sslib.panel._clean import ignore_small_changes
from sslib.panel._frequency import FREQUENCIES, period_labels
from sslib.panel._panel import Panel, check_pairs, check_panel, last_changes, plain, starts_of
from sslib.panel._sample import Weights, row_weights

TABLES = ["summary", "hazard", "season", "period"]
_SEASONS = {"quarter": "quarter", "month": "month", "week": "week", "day": "day_of_week"}
_SEASONS |= dict.fromkeys(["half-year", "two-months"], "month")


def price_facts(
    panel: Panel,
    *,
    table: str = "summary",
    by: str | list[str] | None = None,
    weights: Weights = None,
    tolerance: float = 0.0,
    small: float = 0.025,
) -> pd.Series | pd.DataFrame:
    """Report how often prices change, and by how much.

    Parameters
    ----------
    panel : Panel
        The quotes.
    table : {"summary", "hazard", "season", "period"}, default "summary"
        The last three have a row for each age of the price, each month, quarter, week or weekday
        (from Monday, 1), and each period. Ages count only from changes that are seen. After a
        sales filter, a period in which it could not recognise sales, such as the latest, is NaN
        and raises a warning, unless they would add under 5% to its frequency.
    by : str or list of str, optional
        One or more columns of groups, which get rows of their own.
    weights : str, pandas.Series or array_like, optional
        Each quote's weight: a column's name, or values as for `Panel.assign`.
        Counts are never weighted.
    tolerance : float, default 0
        First apply `sslib.panel.ignore_small_changes`.
    small : float, default 0.025
        The log change below which a change counts as small.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        A Series for the summary of the whole panel. A figure is NaN if nothing informs it.

        =========================================== ===============================================
        ``quotes``, ``items``                       counts, in the summary only
        ``pairs``                                   quotes whose item was quoted one period earlier
        ``frequency``, ``_up``, ``_down``           changes, rises and falls, as shares of the pairs
        ``size``, ``_up``, ``_down``                their mean absolute log change
        ``share_small``                             small changes, as a share of all changes
        ``kurtosis``                                of the changes; 3 for a normal distribution
        ``duration``                                periods per change, 1 / ``frequency``
        ``completed_spell``                         mean length of the spells seen from end to end
        ``repeats``                                 the hazard at age one, just after a change
        ``correlation``                             of an item's changes in consecutive periods
        ``spread``                                  variance of four years' change over one year's
        =========================================== ===============================================

        The last two are net of each period's mean change. ``spread`` is near four if shocks are
        permanent, and near one if not. Its year is 12 periods if those are plain numbers, and at
        most a quarter of the typical item's span.

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": [1, 2, 3, 5], "p": [2.0, 2.0, 2.2, 3.0]})
    >>> facts = price_facts(read_prices(quotes, item="id", time="t", price="p"))
    >>> facts[["pairs", "frequency"]].tolist()
    [2.0, 0.5]
    """
    check_pairs(panel)
    check_choice("table", table, TABLES)
    check_number("tolerance", tolerance, 0, 1)
    check_number("small", small, 0, 1)
    panel = ignore_small_changes(panel, tolerance) if tolerance else panel
    change, weight, age = panel.change, row_weights(panel, weights), _ages(panel)
    counted = ~np.isnan(change)

    keys: dict[str, object] = {}
    for column in [] if by is None else by if isinstance(by, list) else [by]:
        check_choice("column", column, panel.data.columns)
        keys[column] = plain(panel.data[column]).array
    if table != "summary":
        name, values = _row_key(panel, table, age)
        keys[f"{name} " if name in keys else name] = values
        counted &= (age > 0) | (table != "hazard")
    group, index = _numbered(keys, len(panel))
    facts = _frequencies(group[counted], change[counted], weight[counted], len(index))
    if table != "summary":
        rows = pd.DataFrame(facts, index)
        if table == "period" and panel._hidden_sales is not None:
            _blank_hidden_sales(rows, group[counted], panel._hidden_sales[counted])
        return rows.query("pairs > 0")

    moved = np.flatnonzero(counted & (change != 0))
    enters = starts_of(panel.item) | starts_of(group)
    items = pd.unique(panel.item[enters] * len(index) + group[enters])
    counts = {
        "quotes": np.bincount(group),
        "items": np.bincount(items % len(index)),
    }
    facts |= _shape(group[moved], change[moved], weight[moved], len(index), small)
    with np.errstate(divide="ignore"):
        facts["duration"] = 1 / facts["frequency"]
    spells = moved[age[moved] > 0]
    facts["completed_spell"] = _mean(group[spells], age[spells], weight[spells], len(index))
    summary = pd.DataFrame(counts | facts | _dynamics(panel, group, weight, len(index)), index)
    return summary if keys else summary.iloc[0].rename("synthetic" if panel.synthetic else None)


def _ages(panel: Panel) -> Integers:
    """Return the periods since each quote's price last changed, or 0 if that was not seen."""
    last = last_changes(panel)
    return np.where(last < 0, 0, np.arange(len(panel)) - last)


def _blank_hidden_sales(rows: pd.DataFrame, group: Integers, hidden: Array) -> None:
    """Withhold the periods in which a sales filter was blind, if that matters much."""
    blind, excess = (_mean(group, x, np.ones(len(x)), len(rows)) for x in (hidden > 0, hidden))
    if (unsure := (blind > 0.9) & (excess > 0.05 * rows["frequency"].to_numpy())).any():
        periods = rows.index.get_level_values(-1)[unsure].unique().sort_values()
        warnings.warn(
            f"No figures are given for {listing(periods[::-1], 4)}. A sales filter needs the "
            "quotes before and after a sale, so at either end of a series it counts sales as "
            f"changes. That would add about {excess[unsure].mean():.2g} to the frequency.",
            DataWarning,
            stacklevel=3,
        )
        rows.loc[unsure, rows.columns.drop("pairs")] = np.nan


def _row_key(panel: Panel, table: str, age: Integers) -> tuple[str, object]:
    if table != "season":
        return ("age", age) if table == "hazard" else ("period", panel.time)
    if panel.frequency not in _SEASONS:
        raise DataError(f"A panel by {panel.frequency or 'number'} has no seasons.")
    field = _SEASONS[panel.frequency]
    return field, getattr(panel.time, field) + (panel.frequency == "day")


def _numbered(keys: dict[str, object], rows: int) -> tuple[Integers, pd.Index]:
    if not keys:
        return np.zeros(rows, np.int64), pd.RangeIndex(1)
    if list(keys) == ["age"] and isinstance(age := keys["age"], np.ndarray):  # numbered already
        return age, pd.Index(np.arange(age.max() + 1), name="age")
    groups = pd.DataFrame(keys).groupby(list(keys), dropna=False, observed=True)
    return groups.ngroup().to_numpy(), groups.size().index


def _frequencies(group: Integers, change: Array, weight: Array, size: int) -> dict[str, NDArray]:
    facts: dict[str, NDArray] = {"pairs": np.bincount(group, minlength=size)}
    total, sizes, at = _total(group, weight, size), {}, np.flatnonzero(change != 0)
    group, change, weight = group[at], change[at], weight[at]
    for suffix, chosen in {
        "": weight,
        "_up": weight * (change > 0),
        "_down": weight * (change < 0),
    }.items():
        with np.errstate(invalid="ignore"):
            facts[f"frequency{suffix}"] = _total(group, chosen, size) / total
        sizes[f"size{suffix}"] = _mean(group, np.abs(change), chosen, size)
    return facts | sizes


def _shape(
    group: Integers, change: Array, weight: Array, size: int, small: float
) -> dict[str, Array]:
    squares = (change - _mean(group, change, weight, size)[group]) ** 2
    variance = _mean(group, squares, weight, size)
    return {
        "share_small": _mean(group, np.abs(change) < small, weight, size),
        "kurtosis": _mean(group, squares**2, weight, size)
        / np.where(variance > 1e-24, variance, np.nan) ** 2,
    }


def _mean(group: Integers, values: NDArray, weight: Array, size: int) -> Array:
    with np.errstate(invalid="ignore"):
        return _total(group, weight * values, size) / _total(group, weight, size)


def _total(group: Integers, values: Array, size: int) -> Array:
    return np.asarray(np.bincount(group, values, size) if size > 1 else [values.sum()], float)


def _dynamics(panel: Panel, group: Integers, weight: Array, size: int) -> dict[str, Array]:
    """Return ``repeats``, ``correlation`` and ``spread`` for each group."""
    cell = (panel.period - panel.period.min()) * size + group
    cell = cell if cell.max() < len(cell) else pd.factorize(cell)[0]

    def demeaned(rows: Integers, change: Array) -> Array:
        """Take out each period's mean."""
        cells, mass = cell[rows], weight[rows]
        means = np.bincount(cells, mass * change) / np.maximum(np.bincount(cells, mass), 1e-300)
        own = change - means[cells]
        return own * (np.abs(own) > 1e-12)

    def variance(lag: int) -> Array:
        rows, change = _change_over(panel, lag)
        return _mean(group[rows], demeaned(rows, change) ** 2, weight[rows], size)

    def correlation() -> Array:
        own = np.full(len(panel), np.nan)
        paired = np.flatnonzero(~np.isnan(panel.change))
        own[paired] = demeaned(paired, panel.change[paired])
        both = ~np.isnan(own[1:] + own[:-1])
        now, before = np.where(both, own[1:], 0), np.where(both, own[:-1], 0)
        product, square, square_before = (
            _total(group[1:], weight[1:] * x * y, size)
            for x, y in [(now, before), (now, now), (before, before)]
        )
        return product / np.sqrt(square * square_before)

    after = 1 + np.flatnonzero((np.abs(panel.change[:-1]) > 0) & ~np.isnan(panel.change[1:]))
    first = starts_of(panel.item)
    spans = panel.period[np.roll(first, -1)] - panel.period[first]
    year = FREQUENCIES[panel.frequency].per_year if panel.frequency else 12
    typical = np.quantile(spans, 0.5, weights=np.bincount(panel.item), method="inverted_cdf")
    short = int(np.clip(typical // 4, 1, year))
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "repeats": _mean(group[after], panel.change[after] != 0, weight[after], size),
            "correlation": correlation(),
            "spread": variance(4 * short) / variance(short),
        }


def _change_over(panel: Panel, lag: int) -> tuple[Integers, Array]:
    """Return the rows whose item was quoted so many periods before, and the change since then."""
    key = panel.item * (np.ptp(panel.period) + lag + 1) + panel.period
    rows = np.flatnonzero(key - key[starts_of(panel.item)][panel.item] >= lag)
    earlier = (rows - lag).clip(0)  # unless a gap lies between
    if (gaps := key[rows] - key[earlier] != lag).any():
        earlier[gaps] = np.searchsorted(key, key[rows[gaps]] - lag)
        found = key[rows] - key[earlier] == lag
        rows, earlier = rows[found], earlier[found]
    return rows, panel.log_price[rows] - panel.log_price[earlier]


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
