import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sslib
from sslib import panel as steps
from sslib.datasets import brazil
from sslib.errors import DataError, DataWarning, SpecificationError

_ = None
pytestmark = pytest.mark.filterwarnings("ignore:.*follow a gap")


def panel_of(*series):
    rows = [(i, t, p) for i, s in enumerate(series) for t, p in enumerate(s) if p is not None]
    return sslib.read_prices(
        pd.DataFrame(rows, columns=["id", "t", "p"]), item="id", time="t", price="p"
    )


def series_of(panel):
    np.testing.assert_allclose(np.log(panel.data["p"].to_numpy(float)), panel.log_price)
    assert panel.data["t"].tolist() == panel.period.tolist()
    return [
        [dict(zip(own["t"], own["p"], strict=True)).get(t) for t in range(own["t"].max() + 1)]
        for _, own in panel.data.groupby("id")
    ]


@pytest.mark.parametrize(
    ("step", "before", "after"),
    [
        (steps.fill_gaps, [1, _, 2, _, _, 3], [1, 1, 2, _, _, 3]),
        (steps.fill_gaps, [1, _, _, _, 1, _, _, _, _, 1], [1, 1, 1, 1, 1, _, _, _, _, 1]),
        (
            steps.keep_longest_run,
            [1, 1, _, _, _, _, 2, _, _, _, 2, 2],
            [*[_] * 6, 2, _, _, _, 2, 2],
        ),
        (steps.keep_longest_run, [1, _, _, _, _, 2], [1]),
        (steps.filter_sales, [100, 70, 91, 91], [100, 100, 91, 91]),
        (steps.filter_sales, [100, 70, 90], [100, 70, 90]),
        (steps.filter_sales, [100, 75, 100], [100, 75, 100]),
        (steps.filter_sales, [100, 40, 70, 100], [100, 100, 100, 100]),
        (steps.filter_sales, [100, 70, 70, 100], [100, 70, 70, 100]),
        (steps.filter_sales, [100, 70, _, 100], [100, 70, _, 100]),
        (steps.drop_outliers, [3, 30, 3, 0.3, 3, 29], [3, _, 3, _, 3, 29]),
        (steps.filter_temporary, [2, 3, 2, 1, 2, 4, 4, 2], [2, 2, 2, 2, 2, 4, 4, 2]),
        (steps.filter_temporary, [2, 3, 2, 3, 2, 3], [2, 2, 2, 2, 2, 3]),
        (steps.filter_temporary, [2, 3, _, 2], [2, 3, _, 2]),
        (steps.drop_outliers, [3, 300, 300], [3, _, 300]),
        (steps.drop_left_censored, [1, 1, 1, 2, 2, _, 2, 2, 3], [_, _, 1, 2, 2, _, _, 2, 3]),
    ],
)
def test_each_rule(step, before, after):
    assert series_of(step(panel_of(before, before))) == [after, after]


def test_short_and_patchy_series_go():
    panel = panel_of([1] * 7, [2] * 6, [3, _, _, _, *[3] * 6], [4, _, _, _, _, *[4] * 6])
    assert steps.drop_short_series(panel, quotes=7).data["p"].unique().tolist() == [1, 3]
    with pytest.raises(DataError, match="drop_short_series would drop every quote"):
        steps.drop_short_series(panel)


def test_flagged_sales_of_any_length_are_undone():
    panel = panel_of([5, 4, 3, 6], [1, 1, 2, 1])
    cleaned = steps.filter_temporary(panel.assign(sale=[0, 1, 1, 0, 1, 1, 0, 1]), sale="sale")
    assert series_of(cleaned) == [[5, 5, 5, 6], [_, _, 2, 2]]
    assert cleaned.dropped_rows.index.tolist() == [4, 5]
    with pytest.raises(DataError, match="0 or 1 throughout"):
        steps.filter_temporary(panel, sale="p")


def test_one_quote_per_period():
    days = ["2024-01-25", "2024-01-05", "2024-03-31", "2024-04-01"]
    quotes = pd.DataFrame({"id": [1] * 4 + [2] * 4, "day": days * 2, "p": range(1, 9)})
    daily = sslib.read_prices(quotes, item="id", time="day", price="p", frequency="day")
    first, last = (
        steps.one_quote_per(daily, "month"),
        steps.one_quote_per(daily, "quarter", keep="last"),
    )
    assert first.data["p"].tolist() == [2, 3, 4, 6, 7, 8]
    assert first.dropped_rows.to_dict() == dict.fromkeys([0, 4], "not the first quote of its month")
    assert last.data["p"].tolist() == [3, 4, 7, 8]
    assert last.data["day"].astype(str).tolist() == ["2024Q1", "2024Q2"] * 2
    with pytest.raises(DataError, match="by month, so it cannot be put by week"):
        steps.one_quote_per(first, "week")


@pytest.mark.parametrize(
    "index", [range(7), np.arange(7, dtype="uint32"), list("abcdefg"), [0] * 7]
)
def test_filled_rows_get_only_covariates_that_can_be_known(index):
    quotes = pd.DataFrame(
        {
            "id": [2**60 + 1] * 3 + [2**60 + 2] * 4,
            "t": [1, 3, 4, 1, 2, 3, 4],
            "p": 1.0,
            "cpi": [10, 30, 40, 10, 20, 30, None],
            "cost": [1, 2, 2, 5, 6, 7, 8],
            "shop": list("xxyzzzz"),
        },
        index,
    )
    panel = steps.fill_gaps(sslib.read_prices(quotes, item="id", time="t", price="p"))
    new = panel.data.loc[panel.altered_rows.index[0]]
    assert new.drop("cost").tolist() == [2**60 + 1, 2, 1.0, 20, "x"]
    assert pd.isna(new["cost"])
    assert panel.data.drop(new.name).to_csv(index=False) == quotes.to_csv(index=False)


PRICES = st.lists(st.sampled_from([_, _, 1.0, 1.0, 1.1, 0.5, 20.0]), min_size=1, max_size=14)


@settings(max_examples=60, deadline=None)
@given(st.lists(PRICES, max_size=4))
def test_every_quote_is_accounted_for(series):
    start = panel = panel_of([1.0, 1.1, 1.1, 1.0], *series)
    original = start.data.copy()
    for step in (
        steps.fill_gaps,
        steps.keep_longest_run,
        steps.filter_sales,
        steps.drop_outliers,
        steps.drop_left_censored,
        steps.fill_gaps,
    ):
        panel = step(panel)
    series_of(panel)
    log = panel.cleaning.sum()
    assert len(panel) == len(start) + log["added"] - log["dropped"]
    assert (len(panel.dropped_rows), len(panel.altered_rows)) == (
        log["dropped"],
        log["added"] + log["altered"],
    )
    assert panel.data.index.append(panel.dropped_rows.index).is_unique
    untouched = panel.data.drop(panel.altered_rows.index, errors="ignore")
    assert untouched["p"].equals(original["p"][untouched.index])
    assert start.data.equals(original)


def test_cleaning_finds_the_planted_flaws():
    raw = brazil.collect(brazil.simulate(items=3000))
    panel = steps.drop_outliers(steps.filter_sales(steps.one_quote_per(raw, "month")))
    flaw = steps.one_quote_per(raw, "month").data["flaw"]
    assert flaw.index[flaw == "sale"].isin(panel.altered_rows.index).mean() > 0.7
    assert flaw.index[flaw == "outlier"].isin(panel.dropped_rows.index).mean() > 0.9
    assert (flaw[panel.altered_rows.index] == "sale").mean() > 0.9


def test_dropping_left_censored_spells_changes_no_fit():
    panel = steps.one_quote_per(brazil.collect(brazil.simulate(items=300)), "month")
    whole, trimmed = (
        sslib.SpellProbit(p, "gdp", "cpi").counts for p in (panel, steps.drop_left_censored(panel))
    )
    assert whole.equals(trimmed)


def test_bad_arguments():
    with pytest.raises(SpecificationError, match="cut must lie between 0 and 1"):
        steps.filter_sales(panel_of([1, 2]), cut=25)
    with pytest.raises(DataError, match="Expected a Panel"):
        steps.fill_gaps(pd.DataFrame())


@pytest.mark.parametrize(
    ("prices", "flags"), [([2, _, 1, 2], [0, 1, 0]), ([2, 1, _, 2], [0, 1, 0])]
)
def test_a_filled_gap_beside_a_flagged_sale(prices, flags):
    filled = steps.fill_gaps(panel_of(prices).assign(sale=flags))
    assert series_of(steps.filter_temporary(filled, sale="sale")) == [[2, 2, 2, 2]]


@pytest.mark.parametrize("clean", [steps.filter_temporary, steps.filter_sales])
def test_no_frequency_is_given_where_a_filter_cannot_see_sales(clean):
    rng = np.random.default_rng(0)
    regular = np.exp(np.cumsum(0.05 * (rng.random((2000, 12)) < 0.1), axis=1))
    assert sslib.price_facts(clean(panel_of(*regular)), table="period")["frequency"].notna().all()
    cleaned = clean(panel_of(*regular * np.where(rng.random(regular.shape) < 0.05, 0.6, 1)))
    with pytest.warns(DataWarning, match=r"No figures are given for 11, 1\. .* about 0\.0[34]"):
        table = sslib.price_facts(steps.fill_gaps(cleaned), table="period")
    assert table.index[table["frequency"].isna()].tolist() == [1, 11]
    assert (table["pairs"] == 2000).all() and table["frequency"].max() < 0.13
    middle = cleaned.select((cleaned.period > 1) & (cleaned.period < 11))
    assert sslib.price_facts(middle, table="period")["frequency"].notna().all()
