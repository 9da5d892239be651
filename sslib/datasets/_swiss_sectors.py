"""The sectors of the synthetic Swiss economy, and their inflation rates."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from sslib._utils.checks import check_choice, check_count
from sslib.datasets._published import published_table

QUARTERS = pd.period_range("1994Q1", "2007Q4", freq="Q", name="quarter")
TYPES = ["Non-durable", "Semi-durable", "Durable", "Services"]


class Economy(NamedTuple):
    """The aggregate side of a Swiss economy. Rates are quarterly log changes.

    Attributes
    ----------
    sectors : pandas.DataFrame
        Each sector's ``type``, ``weight``, and numbers of ``groups``, ``products`` and ``quotes``.
    rates : pandas.DataFrame
        Inflation, by quarter and sector.
    trend : pandas.DataFrame
        Its true trend. For the real series, an estimate.
    macro : pandas.DataFrame
        Aggregate ``inflation``, the growth of ``consumption``, and 38 nameless indicators. The
        real series have only the first.
    """

    sectors: pd.DataFrame
    rates: pd.DataFrame
    trend: pd.DataFrame
    macro: pd.DataFrame


def parameters(kind: str = "Total") -> pd.Series:
    """Return a column of the paper's Table 3, in the names, signs and units of `PairwiseLogit`.

    Parameters
    ----------
    kind : {"Total", "Non-durable", "Semi-durable", "Durable", "Services"}, default "Total"
        The type of product.

    Returns
    -------
    pandas.Series
        The slopes and ``sigma_e``, then the mean bands ``rise`` and ``fall``.
    """
    check_choice("type", kind, ["Total", *TYPES])
    column = published_table("switzerland", 3)[kind]
    return pd.Series(
        {
            "desired.trend": column["β₁"],
            "desired.shock": column["β₂"],
            "rise.inflation": column["δ⁺"],
            "fall.inflation": -column["δ⁻"],
            "sigma_e": column["σ"] / 100,
            "rise": column["θ⁺ − μ"] / 100,
            "fall": -column["θ⁻ − μ"] / 100,
        }
    )


def economy(seed: int = 0) -> Economy:
    """Draw the 70 sectors and their inflation.

    Each type's totals are those of the paper's Table 1, and its mean inflation that of Table 2.
    Aggregate inflation averages 0.9% a year. The rest is our choice: sectors' mean rates have a
    standard deviation of 1.35% a year, which makes about three in ten negative, as in the paper.
    Four persistent factors move their quarterly rates by 0.3%, and their own shocks by 0.8%.

    Parameters
    ----------
    seed : int, default 0
        The same seed gives `simulate` the same economy.

    Returns
    -------
    Economy
    """
    check_count("seed", seed, least=0)
    rng, parts, means = np.random.default_rng([seed, 0]), [], []
    for kind in TYPES:
        total = published_table("switzerland", 1).loc[kind]
        share = rng.lognormal(0, 0.5, int(total["Sectors"]))
        share /= share.sum()
        parts.append(_sectors(kind, share))
        spread = rng.normal(0, 1.35, len(share))
        yearly = published_table("switzerland", 2).loc[kind, "Inflation"] + spread - share @ spread
        means.append(yearly / 400)
    sectors = _numbered(parts)

    def noise(width: int) -> np.ndarray:
        draws = rng.standard_normal((len(QUARTERS), width))
        return draws - draws.mean(axis=0)

    factors = signal.lfilter([1], [1, -0.8], noise(4), axis=0)
    factors = (factors - factors.mean(axis=0)) / factors.std(axis=0)
    # The first factor is aggregate inflation, which all sectors share on average.
    loadings = rng.normal([0.0015, 0, 0, 0], 0.0013, (len(sectors), 4))
    trend = pd.DataFrame(np.concatenate(means) + factors @ loadings.T, QUARTERS, sectors.index)
    others = factors @ rng.normal(0, 0.5, (4, 39)) + noise(39)
    macro = pd.DataFrame(others[:, 1:], QUARTERS).add_prefix("indicator_")
    macro.insert(0, "inflation", 0.009 / 4 + 0.0015 * factors[:, 0])
    macro.insert(1, "consumption", 0.006 + 0.003 * others[:, 0])
    return Economy(sectors, trend + 0.008 * noise(len(sectors)), trend, macro)


def even_sectors() -> pd.DataFrame:
    """Deal Table 1's weight and counts evenly among each type's sectors."""
    parts = []
    for kind in TYPES:
        count = int(published_table("switzerland", 1).loc[kind, "Sectors"])
        parts.append(_sectors(kind, np.full(count, 1 / count)))
    return _numbered(parts)


def _sectors(kind: str, share: np.ndarray) -> pd.DataFrame:
    total = published_table("switzerland", 1).loc[kind]
    counts = {"groups": "Groups", "products": "Products", "quotes": "Observations"}
    sizes = {name: _deal(total[column], share) for name, column in counts.items()}
    return pd.DataFrame({"type": kind, "weight": total["Weight"] * share} | sizes)


def _numbered(parts: list[pd.DataFrame]) -> pd.DataFrame:
    sectors = pd.concat(parts, ignore_index=True)
    return sectors.set_axis(pd.RangeIndex(1, len(sectors) + 1, name="sector"))


def _deal(total: float, share: np.ndarray) -> np.ndarray:
    """Split a count in proportion, giving everyone at least one."""
    return 1 + np.diff(np.round(np.r_[0, share.cumsum()] * (total - len(share)))).astype(int)
