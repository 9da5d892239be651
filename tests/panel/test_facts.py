import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sslib
from sslib import plots
from sslib.errors import DataError


def panel_of(ids, times, logs):
    table = pd.DataFrame({"id": ids, "t": times, "p": logs})
    return sslib.read_prices(table, item="id", time="t", log_price="p")


PANEL = panel_of(list("aaaaabb"), [1, 2, 3, 5, 6, 7, 8], [0, 0.1, 0.1, 9, 8.7, 0, 0.002])


def test_by_hand():
    assert sslib.price_facts(PANEL).to_dict() == pytest.approx(
        {
            "quotes": 7,
            "items": 2,
            "pairs": 4,
            "frequency": 0.75,
            "frequency_up": 0.5,
            "frequency_down": 0.25,
            "size": 0.134,
            "size_up": 0.051,
            "size_down": 0.3,
            "share_small": 1 / 3,
            "kurtosis": 1.5,  # as for any three numbers
            "duration": 4 / 3,
            "completed_spell": np.nan,
            "repeats": 0.0,
            "correlation": np.nan,  # no period has two items
            "spread": np.nan,
        },
        nan_ok=True,
    )


def test_dynamics_against_a_plain_version_with_gaps():
    rng = np.random.default_rng(0)
    steps = rng.normal(size=(70, 30)) * (rng.random((70, 30)) < 0.4)
    wide = pd.DataFrame(steps.cumsum(axis=0)).mask(rng.random((70, 30)) < 0.1)
    long = wide.stack().dropna().reset_index()
    facts = sslib.price_facts(panel_of(long["level_1"], long["level_0"], long[0]))

    def own(lag):
        return wide.diff(lag).sub(wide.diff(lag).mean(axis=1), axis=0)

    pairs = pd.DataFrame({"now": own(1).stack(), "before": own(1).shift().stack()}).dropna()
    after = wide.diff()[wide.diff().shift().abs() > 0].stack().dropna()
    assert facts.iloc[-3:].to_dict() == pytest.approx(
        {
            "repeats": (after != 0).mean(),
            "correlation": pairs.prod(axis=1).sum() / np.sqrt((pairs**2).sum().prod()),
            "spread": (own(48) ** 2).stack().mean() / (own(12) ** 2).stack().mean(),
        }
    )


def test_tolerance():
    facts = sslib.price_facts(PANEL, tolerance=0.005)
    assert facts[["frequency_up", "size_up"]].tolist() == pytest.approx([0.25, 0.1])


def test_no_changes_have_no_size():
    facts = sslib.price_facts(panel_of("a", [1, 2], 0.0))
    assert facts["frequency"] == 0
    assert np.isnan(facts["size_up"])


def test_errors():
    with pytest.raises(DataError, match="two consecutive periods"):
        sslib.price_facts(panel_of("a", [1, 3], 0.0))
    with pytest.raises(DataError, match="read_prices"):
        sslib.price_facts(PANEL.data)


@pytest.fixture(scope="module")
def monthly():
    panel = sslib.datasets.brazil.simulate(items=300, months=30)
    panel = panel.select(np.random.default_rng(0).random(len(panel)) > 0.05)
    return panel.assign(kind=np.array(["a", "$b$", None])[panel.item % 3], w=1 + panel.item % 2)


def test_a_weight_of_two_is_a_second_copy(monthly):
    copies = monthly.data.query("w == 2").assign(item=lambda d: -d["item"])
    doubled = sslib.read_prices(
        pd.concat([monthly.data, copies]), item="item", time="month", log_price="log_price"
    )
    for table in ("summary", "hazard", "season"):
        ours = sslib.price_facts(monthly, table=table, by="kind", weights="w").loc[:, "frequency":]
        pd.testing.assert_frame_equal(
            ours, sslib.price_facts(doubled, table=table, by="kind").loc[:, "frequency":]
        )


def test_groups_and_tables_agree_with_direct_counts(monthly):
    groups = sslib.price_facts(monthly, by="kind")
    assert groups["quotes"].sum() == len(monthly)
    alone = monthly.select(monthly.data["kind"] == "a")
    np.testing.assert_allclose(groups.loc["a"], sslib.price_facts(alone))
    change = pd.Series(monthly.change)
    assert sslib.price_facts(monthly)["kurtosis"] == pytest.approx(
        stats.kurtosis(change[change.abs() > 0], fisher=False)
    )
    seasons = (change.dropna() != 0).groupby(pd.Series(monthly.time.month)).mean()
    np.testing.assert_allclose(sslib.price_facts(monthly, table="season")["frequency"], seasons)
    spells = sslib.SpellProbit(monthly, "gdp", "cpi").counts.groupby("duration").sum()
    ended = spells["rise"] + spells["fall"]
    np.testing.assert_allclose(
        sslib.price_facts(monthly, table="hazard")["frequency"], ended / spells.sum(axis=1)
    )
    assert sslib.price_facts(monthly)["completed_spell"] == pytest.approx(
        np.average(ended.index, weights=ended)
    )


def test_the_plots_draw_the_tables(monthly):
    figure = plots.facts(monthly, by="kind", weights="w")
    seasons = sslib.price_facts(monthly, table="season", by="kind", weights="w").loc["a"]
    np.testing.assert_allclose(figure.axes[3].lines[1].get_ydata(), 100 * seasons["frequency"])
    assert figure.legends[0].get_texts()[0].get_text() == r" \$b\$"
    plots.plt.close(figure)


def test_groups_by_two_columns(quotes):
    panel = sslib.read_prices(
        quotes.assign(year=quotes["t"] > 12), item="id", time="t", price="price"
    )
    table, data = sslib.price_facts(panel, by=["year", "firm"]), panel.data
    moved = pd.Series(panel.change != 0, data.index)[data["t"] > 1]
    expected = moved.groupby([data["year"], data["firm"]]).mean()
    pd.testing.assert_series_equal(table["frequency"], expected, check_names=False)
