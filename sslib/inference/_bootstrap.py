"""The block bootstrap."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sslib._utils.checks import Integers, check_count
from sslib._utils.parallel import run_all, spawn_seeds
from sslib.errors import DataError


def block_bootstrap(
    statistic: Callable[[Integers], ArrayLike],
    blocks: ArrayLike,
    *,
    replications: int = 1000,
    seed: int = 0,
    jobs: int = 1,
) -> pd.DataFrame:
    """Recompute a statistic on samples of whole blocks, drawn with replacement.

    Rows of one block stay together and in order, so any dependence among them is preserved.

    Parameters
    ----------
    statistic : callable
        Takes the positions of the rows in a resample, and returns a number, array or Series.
    blocks : array_like
        The block of each row, such as its item or plant.
    replications : int, default 1000
        The number of resamples.
    seed : int, default 0
        Seeds the resamples.
    jobs : int, default 1
        Worker processes, or -1 for one per core. The result does not depend on it.

    Returns
    -------
    pandas.DataFrame
        One row per resample; ``.cov()`` estimates the statistic's covariance.

    Examples
    --------
    >>> x = np.array([1.0, 1.0, 3.0, 3.0])
    >>> draws = block_bootstrap(lambda rows: x[rows].mean(), ["a", "a", "b", "b"])
    >>> sorted(set(draws[0]))
    [1.0, 2.0, 3.0]
    """
    check_count("replications", replications, least=2)
    codes = pd.factorize(pd.Series(blocks))[0]
    if (codes < 0).any():
        raise DataError(f"The row at position {np.argmax(codes < 0)} belongs to no block.")
    sizes = np.bincount(codes)
    if len(sizes) < 2:
        raise DataError("A block bootstrap needs at least two blocks.")
    order, ends = np.argsort(codes, kind="stable"), np.cumsum(sizes)

    def resample(own_seed: int) -> ArrayLike:
        drawn = np.random.default_rng(own_seed).integers(len(sizes), size=len(sizes))
        if len(sizes) == len(codes):  # each row is a block
            return statistic(drawn)
        shift = np.repeat(ends[drawn] - np.cumsum(sizes[drawn]), sizes[drawn])
        return statistic(order[shift + np.arange(len(shift))])

    draws = run_all(resample, spawn_seeds(seed, replications), jobs=jobs, label="bootstrap")
    if all(isinstance(draw, np.ndarray) and draw.shape == np.shape(draws[0]) for draw in draws):
        return pd.DataFrame(np.array(draws))  # far quicker than from a list
    return pd.DataFrame(draws).reset_index(drop=True)
