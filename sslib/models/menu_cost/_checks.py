"""What can go wrong with a menu-cost fit, in words."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sslib._utils.checks import listing
from sslib.models.menu_cost._data import Design
from sslib.models.menu_cost._process import Chain


def notes(
    rows: pd.DataFrame, design: Design, own_index: bool, leave_one_out: bool
) -> Iterable[str]:
    """Yield what a reader of the fit should know about the data."""
    change, rate = rows["change"].mean(), rows["inflation"].mean()
    if not rate / 2 < change < 2 * rate:
        yield (f"Prices grow by {change:.3f} a year but inflation is {rate:.3f}. Check its units.")
    if (falls := np.mean(rows["change"][rows["change"] != 0] < 0)) > 0.1:
        yield (
            f"{falls:.0%} of the changes are falls, which this model hardly makes. The fit "
            "does not see that: compare the data with prices from simulate."
        )
    thin = design.years[design.window & (design.seen.sum(axis=0) < 10)]
    if own_index and len(thin):
        yield (f"Inflation rests on fewer than ten items in {listing(thin)}.")
    if own_index and not leave_one_out:
        yield (
            "Inflation includes each item's own change, which raises its slope in the data but "
            "not in the simulation. Compare with leave_one_out=True."
        )


def grid_problems(design: Design, chain: Chain, outside: float) -> Iterable[str]:
    """Yield the ways in which the grids are too small, given the share of prices that left them."""
    if outside > 0.001:
        yield f"{outside:.1%} of simulated prices slide off the grid at these costs."
    if len(beyond := design.years[design.window & (design.inflation > 1.5 * chain.inflation[-1])]):
        yield (
            f"Inflation in {listing(beyond)} is far above the process's highest state, "
            f"{chain.inflation[-1]:.2g}, which is all that simulated firms feel."
        )
