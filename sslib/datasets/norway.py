"""Norwegian producer prices: Nilsen and Vange's (2016) numbers, and synthetic stand-ins."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sslib._utils.checks import check_choice
from sslib._utils.parallel import spawn_seeds
from sslib.datasets._norway_sample import MONTHS, group_sizes, surveyed
from sslib.datasets._norway_twin import FORMS, twin
from sslib.datasets._published import published_table
from sslib.models.partial_adjustment import PartialAdjustment, simulate_prices
from sslib.panel import Panel

__all__ = [
    "FORMS",
    "LABELS",
    "as_printed",
    "covariance",
    "moments",
    "parameters",
    "simulate",
    "twin",
]

#: The row of the paper's tables that holds each of the library's parameters and moments.
LABELS = {
    "sigma": "σ",
    "rise": "U",
    "fall": "L",
    "inertia_up": "θ up",
    "inertia_down": "θ down",
    "january": "y",
    "share_medium_fall": "[−5%, −2.5%)",
    "share_small_fall": "[−2.5%, −0.5%)",
    "share_unchanged": "[−0.5%, 0.5%]",
    "share_small_rise": "(0.5%, 2.5%]",
    "share_medium_rise": "(2.5%, 5%]",
    "frequency_january": "Changes in January",
    "correlation_up": "Serial corr. (up)",
    "correlation_down": "Serial corr. (down)",
    "sd": "sd",
    "rank_12": "Rank 12",
    "rank_11": "Rank 11",
    "rank_2": "Rank 2",
    "rank_1": "Rank 1",
}
_NAMES = {label: name for name, label in LABELS.items()}


def parameters(table: str | int = 1, column: str = "(1)") -> pd.Series:
    """Return a column of published parameters in the library's names and signs.

    Parameters
    ----------
    table : {1, 2, 3}, default 1
        The paper's table.
    column : str, default "(1)"
        Its column, as in `published_table`.

    Returns
    -------
    pandas.Series
        All six parameters. A friction that the column leaves out is switched off.

    Examples
    --------
    >>> parameters(1, "(4)")[["fall", "inertia_up"]].tolist()
    [0.1289, 0.0]
    """
    check_choice("table", str(table), ["1", "2", "3"])
    printed = published_table("norway", table).rename(_NAMES)
    check_choice("column", column, printed.columns[printed.loc["sigma"].notna()])
    values = printed[column].reindex(list(LABELS)[:6]).abs()
    return values.fillna({"january": 1.0}).fillna(0.0)


def moments() -> pd.DataFrame:
    """Return the real moments of Norwegian producer prices, from the paper's Table A1.

    Returns
    -------
    pandas.DataFrame
        The columns ``value`` and ``se``, under the library's names for the moments.
    """
    columns = {what: published_table("norway", "A1", what)["Moment"] for what in ("value", "se")}
    return pd.DataFrame(columns).rename(_NAMES)


def as_printed(values: pd.Series) -> pd.Series:
    """Translate parameters or moments to the paper's labels, and `fall` to its negative L.

    Parameters
    ----------
    values : pandas.Series
        Under the library's names. For standard errors, take the absolute value afterwards.

    Returns
    -------
    pandas.Series
    """
    return values.where(values.index != "fall", -values).rename(LABELS)


def simulate(
    *,
    by_group: bool = False,
    params: Mapping[str, float] | pd.Series | None = None,
    drift: float = 0.0025,
    seed: int = 0,
) -> Panel:
    """Simulate a synthetic panel shaped like the paper's confidential one.

    It has 1,676 products in the five groups of Table 2, and about 76,800 monthly quotes from 2004
    to 2009. A plant makes up to 20 products, about five on average, and reports them for two to
    six whole years, sometimes with a year missing. Shocks are independent across products.

    Parameters
    ----------
    by_group : bool, default False
        Give each group its own parameters from Table 2, instead of Table 1's first column.
    params : dict or pandas.Series, optional
        Parameter values to use in place of the published ones, in every group.
    drift : float, default 0.0025
        Monthly growth of the desired log price.
    seed : int, default 0
        Seeds the sample and the shocks.

    Returns
    -------
    Panel
        With the columns ``product``, ``plant``, ``group``, ``month`` and ``log_price``.
    """
    counts = group_sizes()
    sample_seed, *seeds = spawn_seeds(seed, 1 + len(counts))
    paths = []
    for (group, count), own_seed in zip(counts.items(), seeds, strict=True):
        values = dict(parameters(2, group) if by_group else parameters())
        values |= {} if params is None else dict(params)
        panel = simulate_prices(values, items=count, months=len(MONTHS), drift=drift, seed=own_seed)
        paths.append(panel.log_price.reshape(count, -1))
    return surveyed(np.vstack(paths), sample_seed)


def covariance(*, form: str = "default", seed: int = 0) -> pd.DataFrame:
    """Complete the covariance of the real moments, of which the paper prints only the diagonal.

    Parameters
    ----------
    form, seed
        The `twin` whose correlations to take. They come from a bootstrap of its products, at ten
        times the paper's size.

    Returns
    -------
    pandas.DataFrame
        With the printed standard errors, under the library's names for the moments.
    """
    model = PartialAdjustment(twin(size=10, form=form, seed=seed), ranks=FORMS[form].ranks)
    matrix = model.moment_covariance(replications=2000, seed=seed)
    stretch = moments()["se"] / np.sqrt(np.diag(matrix))
    return matrix * np.outer(stretch, stretch)
