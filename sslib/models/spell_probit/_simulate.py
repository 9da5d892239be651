"""New prices under the paper's pricing rule (9), given the growth m of every desired price.

A price moves to the desired one if the gap is above c⁺ or below −c⁻. That is the library's common
(S,s) rule, `follow`, which `Rule` uses too.
"""

import numpy as np
import pandas as pd

from sslib._utils.checks import Array, check_count, check_number
from sslib.errors import DataError
from sslib.models._kernels import follow
from sslib.models._rule import Rule
from sslib.models.spell_probit._cells import Cells


def prices(cells: Cells, p: pd.Series, growth: Array, white_noise: bool, seed: int) -> Array:
    """Return log prices that start with no gap at each first quote, and after each missing one."""
    check_count("seed", seed, least=0)
    check_number("sigma", p["sigma"], low=0)
    panel, common = cells.panel, growth[cells.slot]
    first = np.isnan(panel.change)
    if (unknown := ~first & np.isnan(common)).any():
        raise DataError(
            f"Cannot simulate {panel.time[unknown.argmax()]}: an aggregate series has no value "
            "in that period or the one before."
        )
    own = p["sigma"] * np.random.default_rng(seed).standard_normal(len(panel))
    push = common + (np.diff(own, prepend=0) if white_noise else own)
    rise, fall = (np.full(len(panel), p[side]) for side in ("rise", "fall"))
    return follow(push, rise, fall, first, panel.log_price)


def stationary_rule(cells: Cells, p: pd.Series, growth: Array, white_noise: bool) -> Rule:
    """Return the rule behind `replica`. Where a series is missing, m takes its mean."""
    steps = np.diff(cells.periods, prepend=cells.periods[0])
    level = np.cumsum(np.where(np.isnan(growth), np.nanmean(growth) * steps, growth))
    band = p[["sigma", "rise", "fall"]]
    return Rule(**band, desired=level[cells.slot], persistence=0 if white_noise else 1)
