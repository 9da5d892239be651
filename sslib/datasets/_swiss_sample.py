"""The shape of the Swiss sample: shelves that each hold one product after another."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sslib.datasets._swiss_sectors import QUARTERS, TYPES
from sslib.panel import Panel
from sslib.panel._sample import simulated

VAT = QUARTERS.isin(pd.PeriodIndex(["1995Q1", "1999Q1", "2001Q1"], freq="Q"))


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
