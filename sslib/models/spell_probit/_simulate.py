"""New prices for a panel's own items and periods."""

import numpy as np
import pandas as pd

from sslib._types import Array
from sslib.errors import DataError
from sslib.models.spell_probit._cells import Cells


def simulate_prices(
    cells: Cells, params: pd.Series, growth: Array, white_noise: bool, seed: int
) -> Array:
    """Follow the (S,s) rule from the first price of each unbroken run of quotes."""
    panel, common = cells.panel, growth[cells.slot]
    follows = ~np.isnan(panel.change)
    if (unknown := follows & np.isnan(common)).any():
        raise DataError(
            f"Cannot simulate {panel.time[unknown.argmax()]}: an aggregate series has no value "
            "in that period or the one before."
        )
    own = params["sigma"] * np.random.default_rng(seed).standard_normal(len(panel))
    step = common + (np.diff(own, prepend=0) if white_noise else own)
    price, gap = panel.log_price.copy(), np.zeros(len(panel))
    follows, rows = np.r_[follows, False], np.flatnonzero(~follows)
    while len(rows := rows[follows[rows + 1]] + 1):
        wanted = gap[rows - 1] + step[rows]
        moves = (wanted > params["rise"]) | (wanted < -params["fall"])
        price[rows], gap[rows] = price[rows - 1] + wanted * moves, wanted * ~moves
    return price
