"""Prices from the model, through the rule that the twins use too."""

from collections.abc import Sequence

import numpy as np

from sslib._utils.parallel import spawn_seeds
from sslib.models._rule import Rule
from sslib.models.generalized_hazard._economy import Steady
from sslib.models.generalized_hazard._likelihood import Type
from sslib.panel import Panel
from sslib.panel.toolkit import with_simulated_prices


def simulate(panel: Panel, types: Sequence[Type], power: float, seed: int) -> Panel:
    """Draw each item's type, and its prices in the panel's periods."""
    first, *seeds = spawn_seeds(seed, 1 + len(types))
    shares = [kind.share for kind in types]
    drawn = np.random.default_rng(first).choice(len(types), panel.n_items, p=shares)
    prices, seen = panel.log_price.copy(), ~np.isnan(panel.change)
    for k, (_, sigma, firm) in enumerate(types):
        if (seen & (rows := drawn[panel.item] == k)).any():
            rise, fall = (sigma / steep ** (1 / power) if steep else np.inf for steep in firm[5:])
            rule = Rule(
                sigma=sigma,
                drift=firm.drift * sigma,
                tails=(firm.tail_share, firm.tail_ratio),
                rise=rise,
                fall=fall,
                smooth=True,
                power=power,
                free=(firm.free_up, firm.free_down),
            )
            burn_in = int(min(20 + 8 / Steady.of(firm, power).frequency, 1500))
            part = rule.simulate(panel.select(rows), burn_in=burn_in, seed=seeds[k])
            prices[rows] = part.log_price
    return with_simulated_prices(panel, None, prices)
