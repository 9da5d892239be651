"""The auxiliary statistics of infinitely many firms, as smooth functions of the parameters."""

from collections import Counter
from functools import reduce
from typing import NamedTuple

import numpy as np

from sslib._utils.checks import Array, Integers
from sslib.errors import SpecificationError
from sslib.models.menu_cost._data import Design
from sslib.models.menu_cost._process import cost_chain
from sslib.models.menu_cost._renewal import (
    CHANGE,
    RISK,
    SHARPNESS,
    after_resets,
    convolved,
    of_run,
    spells,
)
from sslib.models.menu_cost._simulate import BURN_IN, path_of
from sslib.models.menu_cost._solve import Problem

_MOST_YEARS = 300  # the arrays grow with the square


class _Run(NamedTuple):
    """An unbroken run of an item's years, and the first in which its price's age is on record."""

    start: int
    stop: int
    told: int


class Expectation:
    """Stands in for a `Simulator`, and observes firms just as it does.

    A row of the regression is (changed, five regressors, 1). With item effects we also need each
    item's sum of rows. Those of an item's separate runs are taken to be independent.
    """

    def __init__(self, problem: Problem, design: Design, sharpness: int = SHARPNESS) -> None:
        if len(design.years) > _MOST_YEARS:
            raise SpecificationError(
                f"smooth=True takes up to {_MOST_YEARS} periods; the panel has {len(design.years)}."
            )
        self._problem, self._states, self._sharpness = problem, path_of(problem, design), sharpness
        inflation, sales = (
            np.pad(x, (BURN_IN, 0), "edge") for x in (design.inflation, design.sales)
        )
        self._window, years = np.pad(design.window, (BURN_IN, 0)), np.arange(len(sales))
        grown = [x - x[:, None] for x in (years, inflation.cumsum(), np.log(sales))]
        self._rows = np.stack(np.broadcast_arrays(0.0, *grown, inflation, sales, 1.0), axis=-1)
        self._items = Counter(map(_runs, design.seen, design.told))
        self._kept: dict[_Run, tuple[Array, Integers]] = {}

        # How many items count a row, or a pair of changes, by the price's first year and this one.
        self._counts, self._pairs = np.zeros((2, len(years), len(years)))
        for runs, count in self._items.items():
            for run in runs:
                counted = self._counted(run)
                self._counts += count * counted
                self._pairs += count * counted * (years >= run.start)[:, None]

    def moments(self, params: tuple[float, ...], tolerance: float, effects: bool) -> Array:
        """Return the six statistics in one row, or NaN if no price moves."""
        problem = self._problem
        chain = cost_chain(params[0], params[1], params[2], problem.cost_points)
        worth, path = problem.iterate(params, tolerance)[0], (problem.shifts, self._states)
        resets, ends, lasts, sums = spells(worth, *chain, *path, self._sharpness)
        rows, (risk, change) = self._rows.reshape(-1, 7), self._counts * sums[[RISK, CHANGE]]
        products = rows.T * risk.ravel() @ rows
        products[0] = products[:, 0] = change.ravel() @ rows
        products[0, 0] = products[0, 6]
        if effects:
            products -= self._between(resets, ends, lasts)
        elif products[6, 6] > 0:
            products -= np.outer(products[6], products[6]) / products[6, 6]
        if not products[0, 0] > 1e-9:
            return np.full((1, 6), np.nan)
        slopes = np.linalg.lstsq(products[1:6, 1:6], products[1:6, 0], rcond=1e-15)[0]

        pairs, *totals = sums[CHANGE:].reshape(6, -1) @ self._pairs.ravel()
        now, before, now_2, before_2, both = np.divide(totals, max(pairs, 1e-300))
        spread = np.sqrt(abs((now_2 - now**2) * (before_2 - before**2)))
        return np.array([[*slopes, (both - now * before) / spread if spread > 1e-9 else 0.0]])

    def _counted(self, run: _Run) -> np.ndarray:
        """Mark the rows that a run gives, by the year of the last change and this year."""
        year = np.arange(len(self._window))
        first = year[:, None]
        known = (first >= run.start) | ((first >= BURN_IN) & (year >= run.told))
        return known & (year > first) & (year >= run.start) & (year < run.stop) & self._window

    def _between(self, resets: Array, ends: Array, lasts: Array) -> Array:
        """Add up each item's expected outer product of its sum of rows, over their number."""
        futures: dict[int, Array] = {}
        by_run: dict[_Run, Array] = {}
        total = np.zeros(64)
        for runs, count in self._items.items():
            for run in runs:
                if run.stop not in futures:
                    sums = self._spell_sums(_Run(BURN_IN, run.stop, run.stop))[0]
                    futures[run.stop] = after_resets(ends, lasts, sums, BURN_IN)
                if run not in by_run:
                    sums, slots = self._spell_sums(run)
                    by_run[run] = of_run(resets, ends, lasts, sums, slots, futures[run.stop])
            if runs:
                own = reduce(convolved, map(by_run.__getitem__, runs))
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


def _runs(seen: Array, told: Array) -> tuple[_Run, ...]:
    edges = np.flatnonzero(np.diff(np.r_[False, seen, False])).reshape(-1, 2)
    return tuple(
        _Run(
            BURN_IN + start,
            BURN_IN + stop,
            BURN_IN + start + int(np.r_[told[start:stop], 1].argmax()),
        )
        for start, stop in edges
    )
