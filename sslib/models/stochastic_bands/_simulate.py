"""The pricing rule, simulated paths of prices, and experiments that compare two sets of them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from sslib._utils.checks import Array, Integers, check_count, check_number
from sslib._utils.jit import kernel
from sslib._utils.parallel import progress
from sslib.errors import DataError, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Params, principal_steps
from sslib.models._rule import Rule
from sslib.models.stochastic_bands._likelihood import EDGE, inverse_survival
from sslib.models.stochastic_bands._sample import Sample
from sslib.panel.toolkit import altered_columns, plain

CHUNK = 500_000  # periods times paths held at once
Design = tuple[Array, Array]  # x and z


class Shocks(NamedTuple):
    """Standardised draws for some items: of u by item and path, the rest by period and path."""

    items: tuple[int, int]
    u: Array
    epsilon: Array
    edge: Array
    log_uniform: Array


@kernel()
def walk(
    first: Array, starts: Integers, means: tuple[Array, ...], sigmas: tuple[float, ...],
    shocks: Shocks, redrawn: tuple[Array, ...],
) -> Array:  # fmt: skip
    """Apply the (S,s) rule by period and path, from each item's `first` log price.

    `means` holds x'β, μ⁺ and μ⁻. Only one edge matters in a period, so the two share their shocks.
    """
    (explained, rise, fall), (sc, se, su), prices = means, sigmas, np.empty_like(shocks.edge)
    for i in range(len(first)):
        prices[starts[i]] = first[i]
        for t in range(starts[i] + 1, starts[i + 1]):
            for k in range(shocks.u.shape[1]):
                desired = su * shocks.u[i, k] + explained[t] + se * shocks.epsilon[t, k]
                gap, noise = desired - prices[t - 1, k], sc * shocks.edge[t, k]
                up = rise[t] + noise if sc and rise[t] + noise >= 0 else redrawn[0][t, k]
                down = fall[t] + noise if sc and fall[t] + noise >= 0 else redrawn[1][t, k]
                prices[t, k] = prices[t - 1, k] + gap * ((gap > up) | (gap < -down))
    return prices


def redraw(mu: Array, sc: float, shocks: Shocks) -> Array:
    """Draw edges by inversion where a shock makes them negative, or all exponential ones."""
    if not sc:
        return inverse_survival(shocks.log_uniform, mu, np.s_[:, None], sc)
    edges, again = np.zeros(shocks.edge.shape), np.flatnonzero(shocks.edge < -mu[:, None] / sc)
    log_uniform, periods = shocks.log_uniform.take(again), again // shocks.u.shape[1]
    edges.put(again, inverse_survival(log_uniform, mu, periods, sc))
    return edges


@dataclass(frozen=True, eq=False, kw_only=True)
class BandRule(Rule):
    """The library's common rule, for `check_fit` and `cost_response`, with this model's edges."""

    def _draw(
        self, growth: Array, rise: Array, fall: Array, sigma: Array, seed: int
    ) -> tuple[Array, ...]:
        check_count("seed", seed, least=0)
        rng = np.random.default_rng(seed)
        push = growth + sigma * np.diff(rng.standard_normal(len(growth)), prepend=0)
        log_uniform = -rng.standard_exponential(len(growth))
        sides = map(pd.factorize, (rise, fall))  # a long simulation repeats a few locations
        return push, *(inverse_survival(log_uniform, mu, at, self.sigma_c) for at, mu in sides)


class Paths:
    """Every period from an item's first quote to its last, for the items in the sample.

    Prices go on changing while nobody records them, so the simulation runs through gaps, with
    covariates at their last known values.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, panel = sample, sample.panel
        self.covered = np.isin(panel.item, sample.item)
        self.quotes = np.flatnonzero(self.covered)
        self._item = panel.item[self.quotes]
        first = np.r_[True, np.diff(self._item) != 0]
        # A quote stands for its own period and for those that are missing after it.
        spans = np.where(np.r_[first[1:], True], 1, np.r_[np.diff(panel.period[self.quotes]), 1])
        if spans.sum() > 10**8:
            raise DataError("The items span over 100 million periods; is a date mistyped?")
        self._source, self._at = np.repeat(np.arange(len(spans)), spans), np.cumsum(spans) - spans
        self._starts = np.r_[self._at[first], spans.sum()]
        self._first_price = panel.log_price[self.quotes][first]
        self.actual = self._design(panel.data)

    def altered(self, changes: Mapping[str, Any]) -> Design:
        """Return the two design matrices, by quote, with some covariates replaced."""
        sample = self.sample
        data = altered_columns(sample.panel, sample.columns, changes, sample.used)
        for terms in (sample.x, sample.z):
            terms.on(data[sample.used])  # refuses levels and values that the fit never saw
        return self._design(data)

    def mean_prices(self, params: Params, design: Design, paths: int, seed: int) -> Array:
        """Return each quote's mean simulated log price. Items outside the sample keep their own."""
        point, prices = self.sample.point(params), self.sample.panel.log_price.copy()
        means = [self._prices(point, design, s).mean(axis=1) for s in self._shocks(paths, seed)]
        prices[self.quotes] = np.concatenate(means)[self._at]
        return prices

    def compare(
        self,
        params: Params,
        designs: tuple[Design, Design],
        groups: pd.Index,
        paths: int,
        alpha: float,
        seed: int,
        per: float = 1.0,
    ) -> pd.DataFrame:
        """Average the first design's log prices minus the second's, within groups of quotes.

        Standard errors come by the delta method, with steps of two standard errors each way along
        the covariance's principal directions.
        """
        check_number("alpha", alpha, 1e-12, 0.5)
        check_count("paths", paths, least=2)
        point, directions = self.sample.point(params), []
        if isinstance(params, Result):
            if not params.converged:
                raise SpecificationError(
                    "The fit did not converge, so it has no confidence bands. Pass result.params "
                    "to get the effect alone."
                )
            directions = principal_steps(self.sample.point_covariance(params))
        points = [point, *(point + sign * step for step in directions for sign in (2, -2))]

        # Two independent halves of the paths: the product of their derivatives is free of
        # simulation noise, where a square would count that noise as sampling error.
        parts = []
        for shocks in self._shocks(paths, seed):
            gaps = (np.subtract(*(self._prices(p, d, shocks) for d in designs)) for p in points)
            parts.append([half.mean(axis=1) for gap in gaps for half in np.array_split(gap, 2, 1)])
        by_quote = pd.DataFrame(np.hstack(parts).T[self._at])
        means = by_quote.groupby(groups[self.quotes]).mean() / per
        values = means.to_numpy().reshape(len(means), -1, 2)
        table = pd.DataFrame({"effect": values[:, 0].mean(axis=1)}, means.index)
        if directions:
            derivatives = (values[:, 1::2] - values[:, 2::2]) / 4
            variance = derivatives.prod(axis=2).sum(axis=1)
            ceiling = (derivatives.mean(axis=2) ** 2).sum(axis=1)
            # Where noise swamps the product, err on the wide side.
            table["std_error"] = np.sqrt(np.where(variance > ceiling / 4, variance, ceiling))
            margin = stats.norm.isf(alpha / 2) * table["std_error"]
            table = table.assign(lower=table["effect"] - margin, upper=table["effect"] + margin)
        return table

    def _design(self, data: pd.DataFrame) -> Design:
        def filled(table: pd.DataFrame) -> pd.DataFrame:
            return table.groupby(self._item).ffill().groupby(self._item).bfill()

        sample, columns = self.sample, {name: plain(data[name]) for name in self.sample.columns}
        known = pd.DataFrame(columns, data.index).iloc[self.quotes].copy()
        kinds = known.dtypes
        for name in sample.columns:  # a level that only a first quote has was never estimated
            if sample.x.has_levels(name) or sample.z.has_levels(name):
                known[name] = known[name].where(known[name].isin(plain(sample.data[name])))
        known = filled(known).astype(kinds)
        x, z = (pd.DataFrame(t.on(known, strict=False)) for t in (sample.x, sample.z))
        return filled(x).to_numpy(), filled(z).to_numpy()

    def _shocks(self, paths: int, seed: int) -> Iterator[Shocks]:
        """Draw the shocks a few items at a time, so that memory does not grow with the paths."""
        check_count("paths", paths)
        check_count("seed", seed, least=0)
        longest, count = int(np.diff(self._starts).max()), len(self._first_price)
        if paths * longest > 10**8:
            raise SpecificationError(f"Use at most {10**8 // longest:,} paths on this panel.")
        rng, size = np.random.default_rng(seed), max(1, CHUNK // (paths * longest))
        for first in progress(range(0, count, size), "paths"):
            last = min(first + size, count)
            shape = self._starts[last] - self._starts[first], paths
            epsilon, edge = rng.standard_normal((2, *shape))
            if EDGE is not stats.norm:  # take the same quantile of that distribution
                edge = EDGE.ppf(special.ndtr(edge))
            log_uniform = -rng.standard_exponential(shape)
            u = rng.standard_normal((last - first, paths))
            yield Shocks((first, last), u, epsilon, edge, log_uniform)

    def _prices(self, point: Array, design: Design, shocks: Shocks) -> Array:
        (x, z), (beta, rise, fall, sigmas) = design, self.sample.coefficients(point)
        low, high = shocks.items
        starts = self._starts[low : high + 1]
        rows, first = self._source[starts[0] : starts[-1]], self._source[starts[:-1]]
        self.sample.check_means(point, z[first[0] : rows[-1] + 1])
        # A first price already reflects the actual covariates, so it moves with the desired one.
        price = self._first_price[low:high] + (x[first] - self.actual[0][first]) @ beta
        means = x[rows] @ beta, z[rows] @ rise, z[rows] @ fall
        redrawn = tuple(redraw(mu, sigmas[0], shocks) for mu in means[1:])
        return walk(price, starts - starts[0], means, sigmas, shocks, redrawn)
