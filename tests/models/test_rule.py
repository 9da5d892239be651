"""The options of `Rule` behind the twins, each against what it promises."""

import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.errors import SpecificationError
from sslib.models import Rule


def design(items, periods):
    item, t = np.divmod(np.arange(items * periods), periods)
    quotes = pd.DataFrame({"i": item, "t": t, "p": 0.0})
    return sslib.read_prices(quotes, item="i", time="t", log_price="p")


@pytest.mark.parametrize("gap", [-0.3, -0.05, 0.001, 0.1])
def test_the_smooth_chance_of_a_change(gap):
    rule = Rule(sigma=0, drift=gap, rise=0.1, fall=0.25, smooth=True, free=(0.2, 0.05))
    change = rule.simulate(design(40_000, 2), burn_in=1).change[1::2]
    edge, free = (0.1, 0.2) if gap > 0 else (0.25, 0.05)
    assert np.allclose(change[change != 0], gap)
    assert abs(np.mean(change != 0) - (1 - (1 - free) * np.exp(-((gap / edge) ** 2)))) < 0.008


@pytest.mark.parametrize("persistence", [0, 0.7, 1])
def test_shocks_fade_as_told_and_have_each_items_size(persistence):
    panel = design(4000, 30)
    sigma = np.where(panel.item % 2, 0.01, 0.1)
    change = Rule(sigma=sigma, rise=0, fall=0, persistence=persistence).simulate(panel).change
    change = (change / sigma).reshape(-1, 30)[:, 1:]
    assert abs(change.var() * (1 + persistence) / 2 - 1) < 0.02
    correlation = np.corrcoef(change[:, 1:].ravel(), change[:, :-1].ravel())[0, 1]
    assert abs(correlation - (persistence - 1) / 2) < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"persistence": 1.1}, "persistence"),
        ({"free": (0.1, 0.2, 0.3)}, "pair"),
        ({"free": (0.1, 2)}, "free"),
        ({"sigma": np.r_[0.1, 0.1, -0.1, 0.1]}, "negative"),
        ({"sigma": np.r_[0.1, 0.1, np.inf, 0.1]}, "finite"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SpecificationError, match=message):
        Rule(**{"sigma": 0.1} | options).simulate(design(2, 2))
