"""Simulated price paths, and experiments that compare two sets of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from sslib._checks import check_choice, check_count, check_number, listing
from sslib._parallel import progress
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.models.stochastic_bands._kernels import walk
from sslib.models.stochastic_bands._sample import Array, Indices, Params, Sample

CHUNK = 500_000  # quotes times paths held at once


class Shocks:
    """Random draws for a run of whole items, shared by every scenario."""

    def __init__(self, sample: Sample, items: slice, paths: int, rng: np.random.Generator) -> None:
        starts = sample.starts[items.start : items.stop + 1]
        self.rows, self._starts = slice(starts[0], starts[-1]), starts - starts[0]
        self._observed = sample.travelled[self.rows]
        self._effects = rng.standard_normal((len(starts) - 1, paths))
        self._shocks = np.empty((3, len(self._observed), paths))
        rng.standard_normal(out=self._shocks[:2])
        self._shocks[2] = -rng.standard_exponential(self._shocks[2].shape)

    def walk(self, at: Indices) -> Array:
        """Return the running sum of simulated changes by quote and path."""
        return walk(*at._replace(starts=self._starts), self._observed, self._effects, self._shocks)


def chunks(sample: Sample, paths: int, seed: int) -> Iterator[Shocks]:
    """Draw the shocks a few items at a time, so that memory does not grow with the paths."""
    check_count("paths", paths)
    check_count("seed", seed, least=0)
    longest = int(np.diff(sample.starts).max())
    if paths * longest > 10**8:
        raise SpecificationError(f"Use at most {10**8 // longest:,} paths on this panel.")
    rng, size = np.random.default_rng(seed), max(1, CHUNK // (paths * longest))
    for first in progress(range(0, len(sample.starts) - 1, size), "paths"):
        yield Shocks(sample, slice(first, first + size), paths, rng)


def to_all_quotes(sample: Sample, values: Array) -> Array:
    """Extend running sums to the quotes that only condition, where an item's last sum stands."""
    latest = np.cumsum(sample.used) - 1
    same_item = (latest >= 0) & (sample.item[latest] == sample.panel.item)
    return np.where(same_item[:, None], values[latest], 0.0)


def altered(sample: Sample, changes: Mapping[str, Any]) -> pd.DataFrame:
    """Return the sample's covariates with some replaced."""
    if not isinstance(changes, Mapping):
        raise SpecificationError("Give the changes as a dict, such as {'cartel': 0}.")
    data = sample.data.copy()
    for name, value in changes.items():
        check_choice("covariate", name, sample.columns)
        if np.ndim(value):
            rows = sample.panel.data.index
            if len(value) != len(rows) or (
                isinstance(value, pd.Series) and not rows.equals(value.index)
            ):
                raise SpecificationError(f"Give {name} one value, or one per row of panel.data.")
            value = np.asarray(value)[sample.used]
        new = pd.Series(value, data.index)
        if new.isna().any():
            raise SpecificationError(f"The new values of {name} include missing ones.")
        if not pd.api.types.is_numeric_dtype(data[name]):
            if not new.isin(levels := data[name].unique()).all():
                raise SpecificationError(f"{name} takes only the values {listing(levels)}.")
            new = new.astype(data[name].dtype)
        elif not pd.api.types.is_numeric_dtype(new):
            raise SpecificationError(f"The new values of {name} must be numbers.")
        data[name] = new
    return data


def mean_prices(sample: Sample, params: Params, data: pd.DataFrame, paths: int, seed: int) -> Array:
    """Return the mean over paths of the simulated log price, for every quote."""
    point, design = sample.point(params), sample.design(data)
    means = [
        shocks.walk(sample.indices(point, design, shocks.rows)).mean(axis=1)
        for shocks in chunks(sample, paths, seed)
    ]
    # First prices and jumps across gaps, summed so that an unchanged price keeps its last bit.
    panel = sample.panel
    first = np.r_[True, np.diff(panel.item) != 0]
    jumps = np.where(first, panel.log_price, np.diff(panel.log_price, prepend=0.0)) * ~sample.used
    base = pd.Series(jumps[~sample.used]).groupby(panel.item[~sample.used]).cumsum().to_numpy()
    moves = to_all_quotes(sample, np.concatenate(means)[:, None])[:, 0]
    return base[np.cumsum(~sample.used) - 1] + moves


def compare(
    sample: Sample,
    params: Params,
    scenarios: tuple[pd.DataFrame, pd.DataFrame],
    groups: pd.Index,
    paths: int,
    alpha: float,
    seed: int,
    per: float = 1.0,
) -> pd.DataFrame:
    """Average the first scenario's log prices less the second's, within groups of quotes.

    Standard errors come by the delta method, with steps of two standard errors each way along the
    covariance's principal directions.
    """
    check_number("alpha", alpha, 1e-12, 0.5)
    check_count("paths", paths, least=2)
    point, directions = sample.point(params), []
    if isinstance(params, Result):
        if not params.converged:
            raise SpecificationError(
                "The fit did not converge, so it has no confidence bands. Pass result.params to "
                "get the effect alone."
            )
        directions = list(_root(sample.point_covariance(params)).T)
    points = [point, *(point + sign * step for step in directions for sign in (2, -2))]
    designs = [sample.design(data) for data in scenarios]

    # Two independent halves of the paths: the product of their slopes is free of simulation
    # noise, where a square would count that noise as sampling error.
    effects = np.empty((len(sample.change), len(points), 2))
    for shocks in chunks(sample, paths, seed):
        for k, at in enumerate(points):
            first, second = (shocks.walk(sample.indices(at, d, shocks.rows)) for d in designs)
            first -= second
            for half, part in enumerate(np.array_split(first, 2, axis=1)):
                effects[shocks.rows, k, half] = part.mean(axis=1)
    by_quote = pd.DataFrame(to_all_quotes(sample, effects.reshape(len(effects), -1)))
    means = by_quote.groupby(groups).mean() / per
    values = means.to_numpy().reshape(len(means), -1, 2)
    table = pd.DataFrame({"effect": values[:, 0].mean(axis=1)}, means.index)
    if directions:
        slopes = (values[:, 1::2] - values[:, 2::2]) / 4
        table["std_error"] = np.sqrt(np.maximum(slopes.prod(axis=2).sum(axis=1), 0))
        margin = stats.norm.isf(alpha / 2) * table["std_error"]
        table = table.assign(lower=table["effect"] - margin, upper=table["effect"] + margin)
    return table


def _root(covariance: Array) -> Array:
    scale = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))
