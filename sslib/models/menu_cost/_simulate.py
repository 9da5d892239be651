"""The model's auxiliary statistics a(δ), from firms that follow the policy of `_solve`.

`Simulator` draws menu costs for a number of firms. `Expectation` is non-stochastic simulation: it
carries the distribution of firms forward instead. `impulse_response` does that after a surprise.
Throughout, `w` is the W of `_solve`.
"""

from collections import Counter
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import Array, Integers, check_count
from sslib.errors import SpecificationError
from sslib.models.menu_cost import _kernels
from sslib.models.menu_cost._kernels import CHANGE, RISK
from sslib.models.menu_cost._moments import Design, quotes_around
from sslib.models.menu_cost._solve import Problem
from sslib.panel import Panel
from sslib.panel.toolkit import synthetic_panel

# Years at the middle state before the first observed one, so that prices drift apart.
BURN_IN = 20
# In an `Expectation`, the odds of paying are gain / cost to this power.
SHARPNESS = 10
_MOST_YEARS = 300  # its arrays grow with the square


def path_of(problem: Problem, design: Design) -> Integers:
    """Return each year's aggregate state, with those of the burn-in first."""
    states = problem.chain.nearest(design.inflation, design.sales)
    return np.r_[np.full(BURN_IN, len(problem.shifts) // 2), states]


def statistics(products: Array, between: Array | None, pairs: Array) -> Array:
    """Return the six statistics that `_moments.auxiliary` would, or NaN if no price moves.

    `products` adds up the outer products of the rows (changed, five regressors, 1). Item effects,
    if any, take out `between`: the outer product of each item's sum of rows, over their number.
    `pairs` adds up 1, x, y, x², y² and xy, where x is a change and y the one before it.
    """
    if between is None:
        between = np.outer(products[6], products[6]) / max(products[6, 6], 1e-300)
    within = products - between
    if not within[0, 0] > 1e-9:
        return np.full(6, np.nan)
    slopes = np.linalg.lstsq(within[1:6, 1:6], within[1:6, 0], rcond=1e-15)[0]
    x, y, xx, yy, xy = pairs[1:] / max(pairs[0], 1e-300)
    sd_product = np.sqrt(abs((xx - x**2) * (yy - y**2)))
    return np.append(slopes, (xy - x * y) / sd_product if sd_product > 1e-9 else 0.0)


def _latest(marked: NDArray[np.bool_]) -> Integers:
    """Return, by firm and year, the latest marked year so far, or −1."""
    return np.maximum.accumulate(marked * np.arange(1, marked.shape[1] + 1), axis=1) - 1


class Simulator:
    """Fixed random numbers for some panels of firms."""

    def __init__(
        self, problem: Problem, design: Design, panels: int, firms: int, seed: int
    ) -> None:
        check_count("panels", panels)
        check_count("firms", firms)
        items, patterns = len(design.seen), np.hstack([design.seen, design.age_known])
        if firms % items and (patterns != patterns[0]).any():
            raise SpecificationError(
                f"Items are observed in different years, so firms must be a multiple of {items}."
            )
        if panels * firms * (BURN_IN + len(design.years)) > 10**8:
            raise SpecificationError("That is over 100 million firm-years; use fewer panels.")
        self._problem, self._design, self._panels, self.firms = problem, design, panels, firms
        self._states = path_of(problem, design)
        self._uniforms = np.random.default_rng(seed).random((panels * firms, len(self._states)))
        # Firms repeat the items' patterns. A change is on record if it falls in the current run of
        # quotes, or if an age in that run dates it.
        self._seen, self._told = np.hsplit(patterns[np.arange(firms) % items], 2)
        self._run_start = _latest(~self._seen) + 1
        self._earliest = np.where(_latest(self._told) >= self._run_start, 0, self._run_start)

    def run(self, params: tuple[float, ...], w: Array) -> tuple[NDArray, NDArray, float]:
        """Return steps and cost states by firm and year, and the share of prices off the grid."""
        problem, (costs, moves, shares) = self._problem, self._problem.costs(params)
        cumulative = np.vstack([moves, shares]).cumsum(axis=1)
        steps, cost, outside = _kernels.histories(
            *problem.policy(w, costs), problem.shifts, self._states, cumulative, self._uniforms
        )
        return steps[:, BURN_IN:], cost[:, BURN_IN:], outside

    def moments(self, params: tuple[float, ...], tolerance: float, effects: bool) -> Array:
        """Return the six `statistics` of each panel."""
        steps = self.run(params, self._problem.iterate(params, tolerance)[0])[0]
        return np.array([self.observe(panel, effects) for panel in np.split(steps, self._panels)])

    def observe(self, steps: Integers, effects: bool) -> Array:
        """Return the `statistics` of one panel, from what the data would have on record."""
        d, changed = self._design, steps != 0
        now = 1 + np.flatnonzero(d.window[1:])  # no price has a known age in the first year
        then = _latest(changed)[:, now - 1]
        counted = then >= self._earliest[:, now]
        cells = np.where(counted, then * len(d.years) + now, 0)  # the table's first row is zero
        rows = d.rows.reshape(-1, 7).take(cells, axis=0)  # (firms, years, 7)
        rows[..., 0] = moved = counted & changed[:, now]
        sums, rows = np.ones(len(now)) @ rows, rows.reshape(-1, 7)
        between = sums.T / np.maximum(sums[:, 6], 1) @ sums if effects else None

        firm, t = np.nonzero(moved & (then >= self._run_start[:, now]))
        x, y = steps[firm, now[t]], steps[firm, then[firm, t]]
        pairs = np.array([len(x), x.sum(), y.sum(), x @ x, y @ y, x @ y])
        return statistics(rows.T @ rows, between, pairs)

    def log_prices(self, steps: Integers) -> Array:
        """Add the steps up, from a log price of zero."""
        return np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]) * self._problem.step

    def panel(self, params: tuple[float, ...], w: Array) -> Panel:
        """Return the firms' quotes."""
        d, (steps, cost, _) = self._design, self.run(params, w)
        firm, t = np.nonzero(quotes_around(self._seen))
        then = np.pad(_latest(steps != 0)[:, :-1], [(0, 0), (1, 0)], constant_values=-1)
        age = np.where(self._told & (then >= 0), np.arange(len(d.years)) - then, np.nan)

        def at_quotes(values: Array) -> Array:  # nothing is known of the year after the last
            full = np.broadcast_to(values, steps.shape)
            return np.pad(full, [(0, 0), (0, 1)], constant_values=np.nan)[firm, t]

        costs = self._problem.costs(params)[0][cost]
        columns = {"inflation": d.inflation, "sales": d.sales, "age": age, "cost": costs}
        log_price = self.log_prices(steps)[firm, t]
        quotes = {"firm": firm, "year": d.years[0] + t, "log_price": log_price}
        quotes |= {name: at_quotes(values) for name, values in columns.items()}
        return synthetic_panel(pd.DataFrame(quotes), "firm", "year")


class _Run(NamedTuple):
    """An unbroken run of an item's years, and the first in which its price's age is on record."""

    start: int
    stop: int
    age_known: int


class Expectation:
    """Stands in for a `Simulator`, and observes firms just as it does.

    With item effects we need the distribution of each item's sum of rows. The sums of an item's
    separate runs are taken to be independent.
    """

    def __init__(self, problem: Problem, design: Design, sharpness: int = SHARPNESS) -> None:
        if len(design.years) > _MOST_YEARS:
            raise SpecificationError(
                f"smooth=True takes up to {_MOST_YEARS} periods; the panel has {len(design.years)}."
            )
        self._problem, self._states, self._sharpness = problem, path_of(problem, design), sharpness
        self._rows = np.pad(design.rows, [(BURN_IN, 0), (BURN_IN, 0), (0, 0)])
        self._window, years = np.pad(design.window, (BURN_IN, 0)), np.arange(len(self._rows))
        self._items = Counter(map(_runs, design.seen, design.age_known))
        self._kept: dict[_Run, tuple[Array, Integers]] = {}

        # How many items count a row, or a pair of changes, by the price's first year and this one.
        self._counts, self._pairs = np.zeros((2, len(years), len(years)))
        for runs, count in self._items.items():
            for run in runs:
                counted = self._counted(run)
                self._counts += count * counted
                self._pairs += count * counted * (years >= run.start)[:, None]

    def moments(self, params: tuple[float, ...], tolerance: float, effects: bool) -> Array:
        """Return the six `statistics`, in one row."""
        problem = self._problem
        w, path = problem.iterate(params, tolerance)[0], (problem.shifts, self._states)
        *spells, sums = _kernels.spells(
            w, *_maxima(w), *problem.costs(params), *path, self._sharpness
        )
        rows, (risk, change) = self._rows.reshape(-1, 7), self._counts * sums[[RISK, CHANGE]]
        products = rows.T * risk.ravel() @ rows
        products[0] = products[:, 0] = change.ravel() @ rows
        products[0, 0] = products[0, 6]
        pairs = sums[CHANGE:].reshape(6, -1) @ self._pairs.ravel()
        return statistics(products, self._between(*spells) if effects else None, pairs)[None]

    def _counted(self, run: _Run) -> np.ndarray:
        """Mark the rows that a run gives, by the year of the last change and this year."""
        year = np.arange(len(self._window))
        first = year[:, None]
        known = (first >= run.start) | ((first >= BURN_IN) & (year >= run.age_known))
        return known & (year > first) & (year >= run.start) & (year < run.stop) & self._window

    def _between(self, resets: Array, ends: Array, survival: Array) -> Array:
        """Add up each item's expected outer product of its sum of rows, over their number."""
        futures: dict[int, Array] = {}
        by_run: dict[_Run, Array] = {}
        total = np.zeros(64)
        for runs, count in self._items.items():
            for run in runs:
                if run.stop not in futures:
                    sums = self._spell_sums(_Run(BURN_IN, run.stop, run.stop))[0]
                    futures[run.stop] = _kernels.after_resets(ends, survival, sums, BURN_IN)
                if run not in by_run:
                    sums, slots = self._spell_sums(run)
                    by_run[run] = _kernels.of_run(
                        resets, ends, survival, sums, slots, futures[run.stop]
                    )
            if runs:
                own = reduce(_kernels.convolved, map(by_run.__getitem__, runs))
                total += count / np.arange(1, len(own)) @ own[1:]
        return total.reshape(8, 8)[:7, :7]

    def _spell_sums(self, run: _Run) -> tuple[Array, Integers]:
        """Sum a spell's rows by its first year: up to each year of a change, and last with none.

        For spells under way as the run starts, also count all the rows that the run then gives.
        """
        if run in self._kept:
            return self._kept[run]
        counted = self._counted(run)[: run.stop, : run.stop]
        sums = np.zeros((run.stop, run.stop + 1, 8))
        sums[:, :-1, :7] = np.cumsum(
            self._rows[: run.stop, : run.stop] * counted[..., None], axis=1
        )
        sums[:, -1], sums[:, :-1, 0] = sums[:, -2], counted
        window = self._window[: run.stop] & (np.arange(run.stop) >= run.start)
        remaining = np.r_[window.sum() - window.cumsum(), 0]
        found = sums, sums[: run.start, :, 6].astype(np.int64) + remaining
        if len(self._kept) * len(self._window) ** 2 < 2 * 10**6:  # 128 MB
            self._kept[run] = found
        return found


def _maxima(w: Array) -> tuple[Array, Array]:
    """Return each state's best price, in steps, and its value, from a parabola through the top."""
    x = w.argmax(axis=2).clip(1, w.shape[2] - 2)
    below, at, above = np.take_along_axis(w, x[..., None] + [-1, 0, 1], 2).transpose(2, 0, 1)
    derivative, concavity = (above - below) / 2, 2 * at - above - below
    shift = np.clip(derivative / np.where(concavity > 0, concavity, np.inf), -1, 1)
    return x + shift, at + shift * (derivative - concavity * shift / 2)


def _runs(seen: Array, age_known: Array) -> tuple[_Run, ...]:
    edges = np.flatnonzero(np.diff(np.r_[False, seen, False])).reshape(-1, 2)
    ages = [start + int(np.r_[age_known[start:stop], 1].argmax()) for start, stop in edges]
    return tuple(_Run(*run) for run in BURN_IN + np.column_stack([edges, ages]).astype(int))


def impulse_response(
    problem: Problem, params: tuple[float, ...], w: Array, size: float, periods: int
) -> Array:
    """Carry forward the shares of firms by aggregate state, menu cost and relative price.

    The surprise lowers every relative price by `size`. One that falls between two grid steps is a
    mixture of both.
    """
    levels, moves, shares = problem.costs(params)
    adjusts, best = problem.policy(w, levels)
    (states, costs, prices), reset = adjusts.shape, best[..., None]
    state, cost, price = np.ogrid[:states, :costs, :prices]

    def destinations(surprise: int) -> Integers:
        eroded = np.clip(price - problem.shifts[state] - surprise, 0, prices - 1)
        chosen = np.where(adjusts[state, cost, eroded], reset, eroded)
        return ((state * costs + cost) * prices + chosen).ravel()

    def advance(mass: NDArray, to: Integers) -> NDArray:
        drawn = problem.chain.transition.T @ (moves.T @ mass).reshape(states, -1)
        return np.bincount(to, drawn.ravel(), mass.size).reshape(mass.shape)

    usual, mass = destinations(0), np.zeros(adjusts.shape)
    mass[state, cost, reset] = shares[cost] / states
    for _ in range(5000):  # staying put half the time damps the waves of firms that move in step
        before, mass = mass, (mass + advance(mass, usual)) / 2
        if np.abs(mass - before).sum() < 1e-7:
            break
    whole, part = divmod(size / problem.step, 1)
    lower, upper = (advance(mass, destinations(int(whole) + k)) for k in (0, 1))
    excess, effects = (1 - part) * lower + part * upper - advance(mass, usual), []
    for _ in range(periods):
        effects.append(1 + excess.sum(axis=(0, 1)) @ problem.prices / size)
        excess = advance(excess, usual)
    return np.array(effects)
