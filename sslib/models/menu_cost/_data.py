"""A panel as a table of yearly changes, and the auxiliary statistics computed from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._checks import listing
from sslib._types import Array, Integers
from sslib.errors import DataError, SpecificationError
from sslib.panel import Panel
from sslib.panel._panel import check_pairs, numeric_column
from sslib.panel._rank import dependent_columns

REGRESSORS = ["age", "cumulative_inflation", "cumulative_sales", "inflation", "sales"]
MOMENTS = [*REGRESSORS, "correlation"]


@dataclass(frozen=True)
class Design:
    """The aggregate path, and what is on record for each item and year."""

    years: Integers
    inflation: Array
    sales: Array
    window: NDArray[np.bool_]
    seen: NDArray[np.bool_]
    told: NDArray[np.bool_]


def check_series(years: Integers, inflation: Array, sales: Array) -> None:
    """Require aggregates for every year."""
    if (bad := ~np.isfinite(inflation)).any():
        raise DataError(
            f"There is no inflation for {listing(years[bad])}. Give it with inflation=, or select "
            "years that all have price changes on record."
        )
    if np.median(inflation) > 1:
        raise DataError("Inflation must be a yearly log change, such as 0.05 for 5%.")
    if (bad := ~(np.isfinite(sales) & (sales > 0))).any():
        raise DataError(f"Sales are missing or not positive in {listing(years[bad])}.")


def read_panel(
    panel: Panel, sales: str, inflation: str | None, age: str | None, window: tuple[int, int] | None
) -> tuple[Design, pd.DataFrame, NDArray[np.object_]]:
    """Return the design, one row per observation, and why each other quote gives none.

    A quote is the price at the start of its year, so a year's change ends at the next quote.
    """
    check_pairs(panel)
    if panel.frequency not in (None, "year"):
        raise DataError(f"This model needs yearly quotes, and the panel is by {panel.frequency}.")
    year = panel.period + (1970 if panel.frequency else 0)
    change = np.r_[panel.change[1:], np.nan]
    moves = ~np.isnan(change)
    first, last = year[moves].min(), year[moves].max()
    if (last - first + 1) * panel.n_items > 10**7 or last - first > 1000:
        raise DataError(
            f"{panel.n_items:,} items from {first} to {last} are too many; is a year mistyped?"
        )
    years = np.arange(first, last + 1)
    if window is not None and np.shape(window) != (2,):
        raise SpecificationError("window must be a pair: the first and the last year.")
    low, high = (first, last) if window is None else window
    inside = (years >= low) & (years <= high)
    if not inside.any():
        raise SpecificationError(f"The window is outside the panel's years, {first} to {last}.")

    rates = (
        pd.Series(change).groupby(year).mean()
        if inflation is None
        else _by_year(panel, inflation, year)
    )
    rates, sold = (s.reindex(years).to_numpy(float) for s in (rates, _by_year(panel, sales, year)))
    check_series(years, rates, sold)
    sold = sold / sold[inside].mean()

    # The last change before each quote, within its unbroken run of quotes.
    run, t = np.cumsum(np.isnan(panel.change)), year - first
    changed = moves & (change != 0)
    earlier = pd.DataFrame({"t": t, "size": change}).where(pd.Series(changed), axis=0)
    earlier = earlier.groupby(run).ffill().groupby(run).shift()
    ages = np.full(len(panel), np.nan) if age is None else numeric_column(panel, age)
    if (bad := (ages < 1) | (ages % 1 > 0)).any():
        raise DataError(
            f"Column {age!r}, row {panel.data.index[bad.argmax()]}: an age is a whole number of "
            "years, 1 or more."
        )
    clash = (np.abs(t - ages - earlier["t"].to_numpy()) > 0) & (year >= low) & (year <= high)
    if clash.any():
        at = clash.argmax()
        raise DataError(
            f"Column {age!r}, row {panel.data.index[at]}: the age is {ages[at]:.0f}, but the "
            f"prices make it {t[at] - earlier['t'][at]:.0f}. It is 1 in the year after a change."
        )
    since = earlier["t"].fillna(pd.Series(t - ages).groupby(run).ffill()).to_numpy()

    reasons = np.full(len(panel), "", object)
    reasons[~(since >= 0)] = "last change unknown"
    reasons[since < 0] = "last change before the first year's inflation and sales"
    reasons[(year < low) | (year > high)] = "outside the window"
    reasons[~moves] = "no quote a year later"
    used = reasons == ""
    if not used.any():
        raise DataError("No quote in the window follows a known price change.")
    now, then, index = t[used], since[used].astype(int), np.cumsum(rates)
    rows = {
        "item": panel.item[used],
        "year": year[used],
        "change": change[used],
        "previous_change": earlier["size"].to_numpy()[used],
        "age": now - then,
        "cumulative_inflation": index[now] - index[then],
        "cumulative_sales": np.log(sold[now] / sold[then]),
        "inflation": rates[now],
        "sales": sold[now],
    }
    seen, told = np.zeros((2, panel.n_items, len(years)), bool)
    seen[panel.item[moves], t[moves]] = True
    told[panel.item[moves], t[moves]] = ~np.isnan(ages[moves])
    design = Design(years, rates, sold, inside, seen, told)
    return design, pd.DataFrame(rows, panel.data.index[used]), reasons


def without_own_change(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Take each item's own change this year out of an inflation that is the items' mean change."""
    others = design.seen.sum(axis=0)[rows["year"] - design.years[0]] - 1
    if not others.all():
        raise DataError(
            f"leave_one_out needs a second item in {rows['year'][others == 0].iloc[0]}."
        )
    shift = (rows["inflation"] - rows["change"]) / others
    return rows.assign(
        **{name: rows[name] + shift for name in ("inflation", "cumulative_inflation")}
    )


def auxiliary(rows: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Return the regression's slopes and the correlation, and the slopes' robust covariance."""
    table = rows[REGRESSORS].assign(changed=rows["change"] != 0).astype(float)
    groups = table.groupby(rows["item"].to_numpy())
    within = table.to_numpy() - groups.transform("mean").to_numpy()
    within[np.abs(within) < 1e-12] = 0.0
    x, y, freedom = within[:, :5], within[:, 5], len(rows) - groups.ngroups - 5
    if not y.any() or freedom < 1:
        raise DataError(
            "The regression needs items that change price in some years and not others."
        )
    if collinear := dependent_columns(x, REGRESSORS):
        raise DataError(
            f"Within items, {listing(collinear)} do not vary separately. The model needs a longer "
            "window, in which inflation and sales both move."
        )
    influence = np.linalg.pinv(x)
    slopes = influence @ y
    influence *= y - x @ slopes
    covariance = influence @ influence.T * len(rows) / freedom
    changes = rows.loc[rows["change"] != 0, ["change", "previous_change"]].dropna()
    varies = len(changes) > 2 and changes.std().min() > 1e-12
    values = [*slopes, changes.corr().iloc[0, 1] if varies else np.nan]
    return pd.Series(values, MOMENTS), pd.DataFrame(covariance, REGRESSORS, REGRESSORS)


def _by_year(panel: Panel, name: str, year: Integers) -> pd.Series:
    groups = pd.Series(numeric_column(panel, name)).groupby(year)
    if (varies := groups.nunique() > 1).any():
        raise DataError(
            f"Column {name!r} differs between items in {varies.idxmax()}. It must describe the "
            "whole industry, with one value a year."
        )
    return groups.first()
