import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.datasets import published_table, switzerland
from sslib.errors import ConvergenceWarning, DataError


@pytest.fixture(scope="module")
def panel():
    panel = switzerland.simulate_sector(products=1200)
    sector = np.array(list("abcd"))[panel.item % 4]
    cost = panel.data["cost"].where(sector != "c", 1.0)
    return panel.assign(sector=sector, weight=1.0 + panel.item % 4, cost=cost)


def fit(part):
    window = 1 if part.data["sector"].iloc[0] == "d" else 12
    return sslib.PairwiseLogit(part, "cost", window=window).fit()


def test_failures_are_reported_and_the_rest_is_weighted(panel):
    with pytest.warns(ConvergenceWarning, match="2 of 4 groups failed"):
        serial, parallel = (
            sslib.fit_by_group(panel, "sector", fit, weights="weight", jobs=n) for n in (1, 2)
        )
    assert serial.params.equals(parallel.params)
    assert "collinear" in serial.failures["c"]
    assert "Separation" in serial.failures["d"]
    assert "d: Separation" in repr(serial)
    a, b = (fit(panel.select(panel.data["sector"] == name)) for name in "ab")
    summary = serial.summary()
    np.testing.assert_allclose(summary["mean"], (a.params + 2 * b.params) / 3)
    np.testing.assert_allclose(summary["std_error"], np.hypot(a.bse, 2 * b.bse) / 3)
    assert summary.loc["sigma_e"].iloc[2:].tolist() == pytest.approx([1, 0, 2, 0.3])
    assert serial.mean(pd.DataFrame({"x": {"a": 1, "b": np.nan, "d": 6}}))["x"] == pytest.approx(5)


def test_an_item_must_stay_in_its_group(panel):
    with pytest.raises(DataError, match="changes within an item"):
        sslib.fit_by_group(panel, "inflation", fit)


def test_assign_matches_rows_and_guards_the_price(panel):
    backwards = panel.data["cost"].iloc[::-1]
    assert panel.assign(again=backwards).data["again"].equals(panel.data["cost"].rename("again"))
    assert "again" not in panel.data
    for columns in ({"log_price": 0.0}, {"short": [1, 2]}):
        with pytest.raises(DataError):
            panel.assign(**columns)


def test_the_swiss_economy_has_the_papers_size():
    cpi, printed = switzerland.simulate(), published_table("switzerland", 1).loc["Total"]
    counts = cpi.data[["sector", "group", "product"]].nunique().tolist()
    assert counts == printed[["Sectors", "Groups", "Products"]].tolist()
    assert len(cpi) == pytest.approx(printed["Observations"], rel=1e-3)
    assert np.isnan(cpi.change).sum() == cpi.n_items
