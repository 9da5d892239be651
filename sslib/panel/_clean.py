"""Cleaning steps. Each returns a new panel, whose `cleaning` says what the step did."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Integers, check_choice, check_count, check_number
from sslib.errors import DataError
from sslib.panel._frequency import FREQUENCIES, is_coarser, numbered, period_labels
from sslib.panel._panel import (
    Panel,
    check_panel,
    last_changes,
    numeric_column,
    starts_of,
    with_reasons,
)

_ROUNDING = 1e-9  # a cut of exactly a quarter must not turn on how its logs round
_FILLED = "gap filled"


def one_quote_per(panel: Panel, frequency: str, *, keep: str = "first") -> Panel:
    """Move to longer periods, keeping one quote of each item in each.

    Parameters
    ----------
    panel : Panel
        Quotes on a calendar. Read dates with ``frequency="day"`` to keep them all until now.
    frequency : str
        The new length of a period, as in `sslib.read_prices`. The data's time column then holds
        these periods. A week belongs to the period in which it ends.
    keep : {"first", "last"}, default "first"
        Which quote to keep.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> days = ["2024-01-05", "2024-01-15", "2024-02-05"]
    >>> quotes = pd.DataFrame({"id": 1, "day": days, "p": [2.0, 2.1, 2.2]})
    >>> daily = read_prices(quotes, item="id", time="day", price="p", frequency="day")
    >>> one_quote_per(daily, "month").data["p"].tolist()
    [2.0, 2.2]
    """
    check_panel(panel)
    check_choice("frequency", frequency, FREQUENCIES)
    check_choice("keep", keep, ["first", "last"])
    if panel.frequency is None or not is_coarser(frequency, panel.frequency):
        raise DataError(
            f"The panel is by {panel.frequency or 'number'}, so it cannot be put by {frequency}."
        )
    slot, distinct = pd.factorize(panel.period)
    period = numbered(period_labels(distinct, panel.frequency), frequency)[slot]
    first = starts_of(panel.item) | starts_of(period)
    kept = first if keep == "first" else np.roll(first, -1)
    coarse = replace(panel, period=period, frequency=frequency)
    reason = f"not the {keep} quote of its {frequency}"
    return _with_own_periods(_drop(coarse, "one_quote_per", ~kept, reason))


def drop_short_series(panel: Panel, *, quotes: int = 18, missing: float = 0.3) -> Panel:
    """Drop the items that were seldom quoted.

    Parameters
    ----------
    panel : Panel
        The quotes.
    quotes : int, default 18
        The fewest quotes that an item may have.
    missing : float, default 0.3
        The largest share of the periods from its first quote to its last that it may skip.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": ["a", "a", "a", "b"], "t": [1, 2, 3, 1], "p": 2.0})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> drop_short_series(panel, quotes=3).data["id"].tolist()
    ['a', 'a', 'a']
    """
    check_panel(panel)
    check_count("quotes", quotes)
    check_number("missing", missing, 0, 1)
    first = starts_of(panel.item)
    count, span = np.bincount(panel.item), panel.period[np.roll(first, -1)] - panel.period[first]
    short = (count < quotes) | (1 - count / (span + 1) > missing + _ROUNDING)
    return _drop(panel, "drop_short_series", short[panel.item], "short or patchy series")


def fill_gaps(panel: Panel, *, always: int = 1, if_unchanged: int = 3) -> Panel:
    """Carry the last price through short gaps.

    A new row gets a negative row label. It takes a covariate from other items in its period if
    they always share it, or else from the quotes on both sides of the gap if those agree.
    Otherwise the cell is empty. The data's time column is rewritten as `Panel.time`.

    Parameters
    ----------
    panel : Panel
        The quotes.
    always : int, default 1
        Fill every gap of up to this many periods. That can date a change too late.
    if_unchanged : int, default 3
        Fill gaps of up to this many periods if the price is the same on both sides.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": [1, 3, 7], "p": [2.0, 2.5, 3.0]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> fill_gaps(panel).data["p"].round(2).tolist()
    [2.0, 2.0, 2.5, 3.0]
    """
    check_panel(panel)
    check_count("always", always, least=0)
    check_count("if_unchanged", if_unchanged, least=0)
    skipped = np.where(np.diff(panel.item) == 0, np.diff(panel.period) - 1, 0)
    fill = (skipped <= always) | ((skipped <= if_unchanged) & (np.diff(panel.log_price) == 0))
    source = np.repeat(
        np.arange(len(panel)), np.r_[skipped * fill, 0] + 1
    )  # whose price each row has
    new = ~starts_of(source)
    period = panel.period[source] + np.arange(len(source)) - np.flatnonzero(~new)[source]
    data = panel.data.iloc[source]
    for k, (name, column) in enumerate(panel.data.items()):
        if name not in (panel._roles.price, panel._roles.time):
            take = source.copy()
            take[new] = _donors(panel, column, source[new], period[new])
            if (take < 0).any() and column.dtype.kind in "biu":  # floats would spoil long codes
                column = column.convert_dtypes()
            data.isetitem(k, column.array.take(take, allow_fill=True))

    labels = panel.data.index
    if len(panel.dropped_rows):
        labels = labels.append(panel.dropped_rows.index)
    lowest = int(min(labels.min(), 0)) if pd.api.types.is_numeric_dtype(labels) else -len(labels)
    added = pd.Index(lowest - 1 - np.arange(new.sum()))
    order = np.where(new, len(panel) + np.cumsum(new) - 1, source)
    data.index = panel.data.index.to_flat_index().append(added)[order]
    longer = replace(
        panel,
        data=data,
        item=panel.item[source],
        period=period,
        log_price=panel.log_price[source],
        altered_rows=with_reasons(panel.altered_rows, added, _FILLED),
        _hidden_sales=None if panel._hidden_sales is None else panel._hidden_sales[source] * ~new,
    )
    return _logged(_with_own_periods(longer), "fill_gaps", added=len(added))


def keep_longest_run(panel: Panel, *, gap: int = 4) -> Panel:
    """Cut each item's series at long gaps, and keep the part with the most quotes.

    Parameters
    ----------
    panel : Panel
        The quotes.
    gap : int, default 4
        The fewest missing periods that cut a series. Of parts equally long, the first is kept.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": [1, 2, 10, 11, 12], "p": 2.0})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> keep_longest_run(panel).data["t"].tolist()
    [10, 11, 12]
    """
    check_panel(panel)
    check_count("gap", gap)
    begins = starts_of(panel.item) | np.r_[False, np.diff(panel.period) > gap]
    run = np.cumsum(begins) - 1
    longest = pd.Series(np.bincount(run)).groupby(panel.item[begins]).idxmax().to_numpy()
    cut_off = run != longest[panel.item]
    return _drop(panel, "keep_longest_run", cut_off, "cut off by a long gap")


def filter_sales(panel: Panel, *, cut: float = 0.25, passes: int = 3) -> Panel:
    """Replace V-shaped sales with the price before them.

    A sale is a fall of more than `cut`, followed in the next period by a rise that is at least as
    large in percentage terms. A sale that stays at one price for two periods is not found.

    Parameters
    ----------
    panel : Panel
        The quotes.
    cut : float, default 0.25
        As a share of the price before the fall.
    passes : int, default 3
        How often to apply the rule. Each pass removes one step of a sale that ends in steps.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(4), "p": [4.0, 2.0, 4.0, 3.8]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> filter_sales(panel).data["p"].round(2).tolist()
    [4.0, 4.0, 4.0, 3.8]
    """
    check_panel(panel)
    check_number("cut", cut, 0, 1)
    check_count("passes", passes)
    source = np.arange(len(panel))
    for _ in range(passes):
        growth = np.expm1(replace(panel, log_price=panel.log_price[source]).change)
        fall, rebound = -growth[:-1], growth[1:]
        sales = np.flatnonzero((fall > cut + _ROUNDING) & (rebound >= fall - _ROUNDING))
        source[sales] = source[sales - 1]
    return _undo_sales(panel, "filter_sales", source, "sale")


def filter_temporary(panel: Panel, *, sale: str | None = None) -> Panel:
    """Replace flagged sales, and changes that are undone in the next period, with the price before.

    Parameters
    ----------
    panel : Panel
        The quotes.
    sale : str, optional
        A column that is 1 or True during a sale, of any length. Sales that start a series or
        follow a gap have no price before them, and are dropped. A row that `fill_gaps` added
        has the flag of the quote before it.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(4), "p": [4.0, 4.1, 4.0, 3.8]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> filter_temporary(panel).data["p"].round(2).tolist()
    [4.0, 4.0, 4.0, 3.8]
    """
    check_panel(panel)
    if sale is not None:
        flag, rows = numeric_column(panel, sale), np.arange(len(panel))
        filled = panel.data.index.isin(panel.altered_rows.index[panel.altered_rows == _FILLED])
        flag = flag[np.maximum.accumulate(rows * ~filled)]  # a carried price carries its flag
        if (bad := (flag != 0) & (flag != 1)).any():
            row = panel.data.index[bad.argmax()]
            raise DataError(f"Column {sale!r} must be 0 or 1 throughout, and is not in row {row}.")
        first = np.isnan(panel.change)
        source = np.maximum.accumulate(np.where((flag == 0) | first, rows, 0))
        unknown = flag[source] == 1
        step = "filter_temporary, sales"
        panel = _copy_prices(panel, step, np.where(unknown, rows, source), "sale")
        if unknown.any():
            panel = _drop(panel, step, unknown, "sale with no price before it")
    rows, change = np.arange(len(panel)), panel.change
    undone = (change != 0) & (change + np.r_[change[1:], np.nan] == 0)
    # In A, B, A, B, A only the Bs are temporary.
    undone &= (rows - np.maximum.accumulate(np.where(undone, 0, rows))) % 2 == 1
    return _undo_sales(panel, "filter_temporary", rows - undone, "temporary change")


def _undo_sales(panel: Panel, step: str, source: Integers, reason: str) -> Panel:
    """Copy prices from `source`, and record where a sale would have been out of sight.

    A sale shows only between two other quotes. So the last change before a gap or an exit may
    start one, and the first after a gap or an entry may end one.
    """
    paired = ~np.isnan(panel.change)
    between = paired & np.roll(paired, -1)
    rate = np.sum(source != np.arange(len(panel))) / max(between.sum(), 1)
    hidden = rate * (paired & ~(between & np.roll(paired, 1)))
    hidden += 0 if panel._hidden_sales is None else panel._hidden_sales
    return replace(_copy_prices(panel, step, source, reason), _hidden_sales=hidden)


def ignore_small_changes(panel: Panel, tolerance: float) -> Panel:
    """Hold each price until a quote is further from it than a tolerance.

    This suits unit values and rounded prices. Small steps add up, so none of the growth is lost.

    Parameters
    ----------
    panel : Panel
        The quotes.
    tolerance : float
        The largest log difference that counts as no change, such as 0.01 for about 1%.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(4), "p": [4.0, 4.02, 4.04, 4.06]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> ignore_small_changes(panel, 0.012).data["p"].round(2).tolist()
    [4.0, 4.0, 4.0, 4.06]
    """
    check_panel(panel)
    check_number("tolerance", tolerance, 0, 1)
    price, source = panel.log_price, np.arange(len(panel))
    follows = np.r_[~np.isnan(panel.change), False]
    rows = np.flatnonzero(~follows[:-1])
    while len(rows := rows[follows[rows + 1]] + 1):
        held = rows[np.abs(price[rows] - price[source[rows - 1]]) <= tolerance]
        source[held] = source[held - 1]
    return _copy_prices(panel, "ignore_small_changes", source, "change within the tolerance")


def drop_outliers(panel: Panel, *, factor: float = 10.0) -> Panel:
    """Drop quotes that are many times larger or smaller than the item's previous one.

    The quote that returns to normal after a single outlier is kept. Where a wrong price comes
    first or lasts longer, the quotes at its jumps go, which leaves gaps and no false change.

    Parameters
    ----------
    panel : Panel
        The quotes.
    factor : float, default 10
        The smallest ratio that counts.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(4), "p": [4.0, 410.0, 4.1, 4.1]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> drop_outliers(panel).data["p"].round(2).tolist()
    [4.0, 4.1, 4.1]
    """
    check_panel(panel)
    check_number("factor", factor, low=1.001)
    price, limit = panel.log_price, np.log(factor) - _ROUNDING
    wild = np.r_[False, np.abs(np.diff(price)) >= limit] & ~starts_of(panel.item)
    for row in np.flatnonzero(wild & np.roll(wild, 1)):
        wild[row] = not (wild[row - 1] and abs(price[row] - price[row - 2]) < limit)
    return _drop(panel, "drop_outliers", wild, "outlier")


def drop_left_censored(panel: Panel) -> Panel:
    """Drop spells whose start is not seen: those at the start of a series, or after a gap.

    The last quote of such a spell stays if a change follows it, so that the change can be seen.
    Measure frequencies and inflation before this step: it drops unchanged prices but no change.

    Parameters
    ----------
    panel : Panel
        The quotes.

    Returns
    -------
    Panel

    Examples
    --------
    >>> from sslib import read_prices
    >>> quotes = pd.DataFrame({"id": 1, "t": range(5), "p": [4.0, 4.0, 4.0, 4.5, 4.5]})
    >>> panel = read_prices(quotes, item="id", time="t", price="p")
    >>> drop_left_censored(panel).data["t"].tolist()
    [2, 3, 4]
    """
    check_panel(panel)
    moves = np.abs(panel.change) > 0
    dated = (last_changes(panel) >= 0) | moves | np.roll(moves, -1)
    return _drop(panel, "drop_left_censored", ~dated, "left-censored spell")


def _drop(panel: Panel, step: str, rows: NDArray[np.bool_], reason: str) -> Panel:
    """Leave some quotes out."""
    if rows.all():
        raise DataError(f"{step} would drop every quote ({reason}). Loosen or skip it.")
    dropped = with_reasons(panel.dropped_rows, panel.data.index[rows], reason)
    kept = replace(panel.select(~rows), dropped_rows=dropped)
    return _logged(kept, step, dropped=int(rows.sum()))


def _copy_prices(panel: Panel, step: str, source: Integers, reason: str) -> Panel:
    """Give each quote the price of the row `source`."""
    log_price, name = panel.log_price[source], panel._roles.price
    rows = log_price != panel.log_price
    data = panel.data.copy(deep=False)
    data[name] = data[name].array.take(source)
    altered = with_reasons(panel.altered_rows, data.index[rows], reason)
    changed = replace(panel, data=data, log_price=log_price, altered_rows=altered)
    return _logged(changed, step, altered=int(rows.sum()))


def _with_own_periods(panel: Panel) -> Panel:
    """Rewrite the data's time column after the periods have changed."""
    data = panel.data.copy(deep=False)
    data[panel._roles.time] = panel.time
    return replace(panel, data=data)


def _donors(panel: Panel, column: pd.Series, before: Integers, period: Integers) -> Integers:
    """Find the row that each new quote takes a covariate from, or -1 if it cannot be known."""
    try:
        codes = pd.factorize(column)[0]
    except TypeError:  # cells that hold lists
        codes = pd.factorize(column.map(repr))[0]
    known = np.flatnonzero(codes >= 0)
    slot, periods = pd.factorize(panel.period[known])
    example = np.empty(len(periods), np.int64)
    example[slot] = known
    belongs_to_items = ((np.diff(codes[known]) == 0) | (np.diff(panel.item[known]) != 0)).all()
    if not belongs_to_items and (codes[known] == codes[example][slot]).all():
        return np.r_[example, -1][pd.Index(periods).get_indexer(period)]
    return np.where(codes[before] == codes[before + 1], before, -1)


def _logged(panel: Panel, step: str, dropped: int = 0, added: int = 0, altered: int = 0) -> Panel:
    entry = (step, dropped, added, altered, len(panel), panel.n_items)
    return replace(panel, _steps=(*panel._steps, entry))
