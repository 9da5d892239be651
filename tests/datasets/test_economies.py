"""The pricing rule that the synthetic economies share."""

import numpy as np

from sslib.datasets import switzerland
from sslib.datasets._economies import follow_band


def test_a_price_moves_only_past_its_own_sides_threshold_or_when_the_item_is_new():
    desired = np.array([[0.0, 1.0, 1.5, -0.5, -1.0, -1.25, -1.5]])
    rise, fall = np.full((1, 7), 1.0), np.full((1, 7), 2.0)
    assert follow_band(desired, rise, fall).tolist() == [[0, 0, 1.5, 1.5, -1, -1, -1]]
    new = np.arange(7)[None] == 5
    assert follow_band(desired, rise, fall, new).tolist() == [[0, 0, 1.5, 1.5, -1, -1.25, -1.25]]


def test_a_swiss_product_starts_at_its_own_price_and_keeps_it_inside_a_wide_band():
    panel = switzerland.simulate(size=0.02, sales=False, params={"rise": 100, "fall": 100})
    assert np.nanmax(abs(panel.change)) == 0
    assert len(np.unique(panel.log_price)) == panel.n_items
