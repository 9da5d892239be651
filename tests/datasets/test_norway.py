import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.datasets import norway, published_table
from sslib.errors import SpecificationError


@pytest.mark.parametrize("seed", range(4))
def test_the_economy_has_the_papers_shape(seed):
    panel = norway.simulate(seed=seed)
    data = panel.data
    assert "Synthetic" in repr(panel)
    assert abs(len(panel) - 76_804) < 30
    counts = data.groupby("group", sort=False)["product"].nunique()
    assert counts.tolist() == [243, 134, 807, 359, 133]
    assert data.groupby("plant")["product"].nunique().max() <= 20
    assert (data.groupby("plant")["group"].nunique() == 1).all()
    assert set(data.groupby("product").size()) == {24, 36, 48, 60, 72}
    assert np.isnan(panel.change).sum() > panel.n_items


def test_groups_and_overrides():
    panels = [norway.simulate(by_group=True, seed=seed) for seed in range(8)]
    data = pd.concat(panel.data.assign(change=panel.change) for panel in panels).dropna()
    inaction = (data["change"].abs() <= 0.005).groupby(data["group"], sort=False).mean()
    np.testing.assert_allclose(inaction, published_table("norway", 2).iloc[8], atol=0.015)
    flexible = norway.simulate(params={"rise": 0, "fall": 0})
    assert sslib.price_facts(flexible)["frequency"] == 1
    pd.testing.assert_frame_equal(panels[0].data, norway.simulate(by_group=True).data)


def test_translation():
    printed = published_table("norway", 1)["(1)"].iloc[:6]
    pd.testing.assert_series_equal(norway.as_printed(norway.parameters()), printed)
    assert norway.parameters(1, "(3)").tolist() == [0.0012, 0, 0, 0, 0, 1]
    with pytest.raises(SpecificationError, match="Unknown column"):
        norway.parameters(1, "(8)")


def test_tables_agree_where_the_paper_repeats_itself():
    real = norway.as_printed(norway.moments()["value"])
    assert real.to_dict() == published_table("norway", 1)["(8)"].dropna().to_dict()
    assert published_table("norway", 2).loc["N"].sum() == 1676


def test_rounding_follows_the_printed_digits():
    rounding = published_table("norway", 1, "rounding")["(1)"]
    assert rounding[["y", "J"]].tolist() == pytest.approx([0.00005, 0.05])  # 0.7120 and 175.8
    with pytest.raises(SpecificationError, match="Unknown paper"):
        published_table("../norway", 1)
