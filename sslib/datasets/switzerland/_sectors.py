"""The 70 Swiss sectors: their inflation, synthetic and real, and the shape of their samples."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib._utils.checks import check_count
from sslib.datasets._economies import autoregression, standardised
from sslib.datasets._published import published_table
from sslib.datasets._third_party import third_party_file
from sslib.inference import factor_trend
from sslib.panel import Panel
from sslib.panel.toolkit import simulated

QUARTERS = pd.period_range("1994Q1", "2007Q4", freq="Q", name="quarter")
TYPES = ["Non-durable", "Semi-durable", "Durable", "Services"]
VAT = QUARTERS.isin(pd.PeriodIndex(["1995Q1", "1999Q1", "2001Q1"], freq="Q"))
# Today's classes for the 70 sectors of the paper's Table A1, by type and in its order. The match
# is by name, and model-labelled. Footwear stands in for "other articles of clothing".
_CLASSES = """
1003 1008 1014 1058 1065 1076 1088 1097 1107 1115 1144 1179 1200 1212 1246 1265 1278 1284 1306 1360
1423 1448 1481 1518 1544 2002 2017 2064 2075 4010 4070 4050 4090 5221 6002 7105 9300 9320 9525 9555
12021
3002 3211 5070 5120 5140 7083 7096 9085 9211 9230 12150
5001 5101 5180 6016 7003 7062 9002 9029 9046 12160
3189 4005 6030 7120 9120 7200 9350 11160
"""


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
    rng, shares, means = np.random.default_rng([seed, 0]), [], []
    for kind in TYPES:
        total = published_table("switzerland", 1).loc[kind]
        share = rng.lognormal(0, 0.5, int(total["Sectors"]))
        share /= share.sum()
        shares.append(share)
        spread = rng.normal(0, 1.35, len(share))
        yearly = published_table("switzerland", 2).loc[kind, "Inflation"] + spread - share @ spread
        means.append(yearly / 400)
    sectors = sector_table(shares)

    def noise(width: int) -> np.ndarray:
        draws = rng.standard_normal((len(QUARTERS), width))
        return draws - draws.mean(axis=0)

    factors = standardised(autoregression(noise(4), 0.8))
    # The first factor is aggregate inflation, which all sectors share on average.
    loadings = rng.normal([0.0015, 0, 0, 0], 0.0013, (len(sectors), 4))
    trend = pd.DataFrame(np.concatenate(means) + factors @ loadings.T, QUARTERS, sectors.index)
    macro = macro_series(0.0015 * factors[:, 0], factors @ rng.normal(0, 0.5, (4, 39)) + noise(39))
    return Economy(sectors, trend + 0.008 * noise(len(sectors)), trend, macro)


def macro_series(inflation: np.ndarray, indicators: np.ndarray) -> pd.DataFrame:
    """Make `Economy.macro` from deviations of inflation, and 39 indicators."""
    macro = pd.DataFrame(indicators[:, 1:], QUARTERS).add_prefix("indicator_")
    macro.insert(0, "inflation", 0.009 / 4 + inflation)
    macro.insert(1, "consumption", 0.006 + 0.003 * indicators[:, 0])
    return macro


def sector_table(shares: list[np.ndarray] | None = None) -> pd.DataFrame:
    """Deal Table 1's weight and counts among each type's sectors, by default evenly."""
    counts, parts = {"groups": "Groups", "products": "Products", "quotes": "Observations"}, []
    for k, kind in enumerate(TYPES):
        total = published_table("switzerland", 1).loc[kind]
        share = shares[k] if shares else np.full(int(total["Sectors"]), 1 / total["Sectors"])
        sizes = {name: _deal(total[column], share) for name, column in counts.items()}
        parts.append(pd.DataFrame({"type": kind, "weight": total["Weight"] * share} | sizes))
    sectors = pd.concat(parts, ignore_index=True)
    return sectors.set_axis(pd.RangeIndex(1, len(sectors) + 1, name="sector"))


def _deal(total: float, share: np.ndarray) -> np.ndarray:
    """Split a count in proportion, giving everyone at least one."""
    return 1 + np.diff(np.round(np.r_[0, share.cumsum()] * (total - len(share)))).astype(int)


def read_cpi(*, download: bool = False) -> Economy:
    """Read real inflation from 1994 to 2007, from the third-party ``swiss_cpi.xlsx``.

    The file has today's classes of products. We take the 70 whose names are nearest to the paper's
    sectors, in the last month of each quarter.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    Economy
        With the twin's sectors, which gain the class's ``name`` and its ``spending`` weight in
        2023. The trend is what four principal components of these series explain.
    """
    path = third_party_file("swiss_cpi.xlsx", download=download)
    sheet = pd.read_excel(path, sheet_name="INDEX_m", header=3, engine="calamine")
    codes = [f"100_{code}" for code in [*_CLASSES.split(), 100]]
    rows = sheet.drop_duplicates("Code").set_index("Code").loc[codes]
    months = list(pd.date_range("1993-12", "2007-12", freq="3MS").to_pydatetime())
    changes = np.diff(np.log(rows[months].to_numpy(float))).T
    own, sectors = rows.iloc[:-1], sector_table()
    sectors = sectors.assign(name=own["PosTxt_E"].to_numpy(), spending=own["2023"].to_numpy(float))
    rates = pd.DataFrame(changes[:, :-1], QUARTERS, sectors.index)
    macro = pd.DataFrame({"inflation": changes[:, -1]}, QUARTERS)
    return Economy(sectors, rates, factor_trend(rates, others=macro), macro)


def shelves(sector: pd.Series, size: float, rng: np.random.Generator) -> tuple[NDArray, ...]:
    """Return, by shelf and quarter, whether a product is new, and its number and group from 0."""
    length = len(QUARTERS)
    rows = max(round(size * sector["quotes"] / length), 1)
    count = max(round(size * sector["products"]), rows)
    new = np.zeros(rows * (length - 1), bool)
    new[rng.choice(len(new), count - rows, replace=False)] = True
    new = np.column_stack([np.ones(rows, bool), new.reshape(rows, -1)])
    group = np.broadcast_to(np.arange(rows)[:, None] % sector["groups"], new.shape)
    return new, new.cumsum().reshape(new.shape) - 1, group


def joined(parts: list[dict[str, NDArray]], sectors: pd.DataFrame) -> Panel:
    """Make one panel of the sectors' columns, which this empties."""
    for name in ("product", "group"):  # number them across sectors
        for part, before in zip(parts[1:], parts, strict=False):
            part[name] += before[name].max()
    lengths = [len(part["product"]) for part in parts]
    data = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    t = np.tile(np.arange(len(QUARTERS), dtype=np.int8), sum(lengths) // len(QUARTERS))
    data |= {
        "quarter": QUARTERS[t],
        "sector": np.repeat(sectors.index.to_numpy(np.int8), lengths),
        "type": pd.Categorical(sectors["type"], TYPES).repeat(lengths),
        "weight": np.repeat(sectors["weight"].to_numpy(), lengths),
        "season": t % 4 + 1,
        "vat": VAT.astype(np.int8)[t],
    }
    return as_panel(data)


def as_panel(columns: dict) -> Panel:
    """Make a synthetic panel of columns that are in order already."""
    first = {name: columns[name] for name in ("product", "quarter")}
    data, period = pd.DataFrame(first | columns, copy=False), columns["quarter"].asi8
    return simulated(data, columns["product"], period, columns["log_price"], "quarter", "quarter")
