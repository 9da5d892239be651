"""The auxiliary statistics, which indirect inference matches, and the rows of data behind them.

The auxiliary model is the paper's (6) as a linear probability model with item effects. For an item
i whose price last changed in the year τ,

    changed[i, t] = a₁ (t − τ) + a₂ (π[τ+1] + … + π[t]) + a₃ log(Y[t] / Y[τ]) + a₄ π[t] + a₅ Y[t]
                    + effect[i] + residual[i, t]

With persistent costs, a sixth statistic is the correlation of an item's successive changes. The
data give â, with the covariance Ω. At the parameters δ, a simulation κ times as large gives a(δ),
as in the paper's (7); see `_solve` for the firm's problem and `_simulate` for a(δ). `MenuCost.fit`
minimises

    J(δ) = (â − a(δ))′ [(1 + 1/κ) Ω]⁻¹ (â − a(δ)),

and its standard errors follow (5) of the Norwegian chapter.

Shapes: δ (5,); â and a (5,) or (6,), and Ω to match; the regressors (rows, 5); π and Y (years,).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_choice, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference.toolkit import clustered
from sslib.models.menu_cost._solve import Process
from sslib.panel import Panel
from sslib.panel.toolkit import check_pairs, dependent_columns, numeric_column

REGRESSORS = ["age", "cumulative_inflation", "cumulative_sales", "inflation", "sales"]
MOMENTS = [*REGRESSORS, "correlation"]
# Years before reported estimates begin, long enough for nearly every price to have changed.
HISTORY = 20


def regressors(then: Integers, now: Integers, inflation: Array, sales: Array) -> list[Array]:
    """Return the five `REGRESSORS` in the years `now`, for prices that were last set `then`."""
    index, growth = np.cumsum(inflation), np.log(sales[now] / sales[then])
    return [np.subtract(now, then), index[now] - index[then], growth, inflation[now], sales[now]]


def auxiliary(
    rows: pd.DataFrame, clusters: Integers | None = None, robust: bool = True
) -> tuple[pd.Series, pd.DataFrame]:
    """Return the regression's slopes and the correlation, and the slopes' covariance."""
    table = rows[REGRESSORS].assign(changed=rows["change"] != 0).astype(float)
    groups = table.groupby(rows["item"].to_numpy())
    within = table.to_numpy() - groups.transform("mean").to_numpy()
    within[np.abs(within) < 1e-12] = 0.0
    x, y, df = within[:, :5], within[:, 5], len(rows) - groups.ngroups - 5
    if not y.any() or df < 1:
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
    residuals = y - x @ slopes
    influence *= residuals if robust else np.sqrt(np.mean(residuals**2))
    covariance = influence @ influence.T * len(rows) / df
    if clusters is not None:
        covariance = clustered(influence.T, np.eye(5), clusters[rows["item"]])[0]
    changes = rows.loc[rows["change"] != 0, ["change", "previous_change"]].dropna()
    varies = len(changes) > 2 and changes.std().min() > 1e-12
    values = [*slopes, changes.corr().iloc[0, 1] if varies else np.nan]
    return pd.Series(values, MOMENTS), pd.DataFrame(covariance, REGRESSORS, REGRESSORS)


@dataclass(frozen=True)
class Design:
    """The aggregate path, and what is on record for each item and year.

    `window` marks the years to fit. By item and year, `seen` marks the changes on record, and
    `age_known` the years in which the price's age is on record too.
    """

    years: Integers
    inflation: Array
    sales: Array
    window: NDArray[np.bool_]
    seen: NDArray[np.bool_]
    age_known: NDArray[np.bool_]

    @cached_property
    def rows(self) -> Array:
        """The rows (0, five regressors, 1), by the last change's year and a later one; else 0."""
        then, now = np.indices((len(self.years), len(self.years)))
        columns = [np.zeros(now.shape), *regressors(then, now, self.inflation, self.sales)]
        return np.dstack([*columns, np.ones(now.shape)]) * (then < now)[..., None]

    def quoted(self, panel: Panel) -> tuple[NDArray[np.bool_], tuple[Integers, Integers]]:
        """Mark the quotes on either side of a change in the window, and give their places."""
        ends, t = quotes_around(self.seen & self.window), _years(panel) - self.years[0]
        rows = (t >= 0) & (t <= len(self.years)) & ends[panel.item, t.clip(0, len(self.years))]
        return rows, (panel.item[rows], t[rows])


def quotes_around(changes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark, by item and year, the quotes on either side of some yearly changes."""
    return np.pad(changes, [(0, 0), (0, 1)]) | np.pad(changes, [(0, 0), (1, 0)])


def _years(panel: Panel) -> Integers:
    return panel.period + (1970 if panel.frequency else 0)


def balanced_design(
    inflation: pd.Series, sales: pd.Series, items: int, process: Process | None
) -> tuple[Design, Process]:
    """Lay out a panel that is known only by its aggregates and its size."""
    inflation, sales = pd.Series(inflation, dtype=float), pd.Series(sales, dtype=float)
    years = inflation.index.to_numpy()
    if (
        years.dtype.kind != "i"
        or (np.diff(years) != 1).any()
        or not sales.index.equals(inflation.index)
    ):
        raise DataError("inflation and sales must be indexed by the same consecutive years.")
    check_series(years, inflation.to_numpy(), sales.to_numpy())
    sales = sales / sales.mean()
    process = Process.estimate(inflation, sales) if process is None else process
    check_choice("process", type(process), [Process])

    seen = np.ones((items, HISTORY + len(years)), bool)
    design = Design(
        years=np.arange(years[0] - HISTORY, years[-1] + 1),
        inflation=np.r_[np.full(HISTORY, np.exp(process.mean[0])), inflation],
        sales=np.r_[np.full(HISTORY, process.mean[1]), sales],
        window=np.arange(seen.shape[1]) >= HISTORY,
        seen=seen,
        age_known=~seen,
    )
    return design, process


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
        raise DataError(
            f"This model needs yearly quotes, and the panel is by {panel.frequency}. Thin them "
            "with sslib.panel.one_quote_per, or use GeneralizedHazard, which takes any frequency."
        )
    year = _years(panel)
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
    rows = {
        "item": panel.item[used],
        "year": year[used],
        "change": change[used],
        "previous_change": earlier["size"].to_numpy()[used],
    }
    rows |= zip(REGRESSORS, regressors(since[used].astype(int), t[used], rates, sold), strict=True)
    seen, age_known = np.zeros((2, panel.n_items, len(years)), bool)
    seen[panel.item[moves], t[moves]] = True
    age_known[panel.item[moves], t[moves]] = ~np.isnan(ages[moves])
    design = Design(years, rates, sold, inside, seen, age_known)
    return design, pd.DataFrame(rows, panel.data.index[used]), reasons


def _by_year(panel: Panel, name: str, year: Integers) -> pd.Series:
    groups = pd.Series(numeric_column(panel, name)).groupby(year)
    if (varies := groups.nunique() > 1).any():
        raise DataError(
            f"Column {name!r} differs between items in {varies.idxmax()}. It must describe the "
            "whole industry, with one value a year."
        )
    return groups.first()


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


def data_warnings(
    rows: pd.DataFrame, design: Design, own_index: bool, leave_one_out: bool
) -> Iterable[str]:
    """Yield what a reader of the fit should know about the data."""
    change, rate = rows["change"].mean(), rows["inflation"].mean()
    if not rate / 2 < change < 2 * rate:
        yield f"Prices grow by {change:.3f} a year but inflation is {rate:.3f}. Check its units."
    if (falls := np.mean(rows["change"][rows["change"] != 0] < 0)) > 0.1:
        yield (
            f"{falls:.0%} of the changes are falls, which this model hardly makes. The fit "
            "does not see that: compare the data with prices from simulate."
        )
    thin = design.years[design.window & (design.seen.sum(axis=0) < 10)]
    if own_index and len(thin):
        yield f"Inflation rests on fewer than ten items in {listing(thin)}."
    if own_index and not leave_one_out:
        yield (
            "Inflation includes each item's own change, which raises its slope in the data but "
            "not in the simulation. Compare with leave_one_out=True."
        )
