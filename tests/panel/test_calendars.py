"""What a file says about its dates beats any guess, and periods come in many lengths."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import sslib
from sslib.errors import DataError, DataWarning


def series(periods):
    return pd.DataFrame({"id": 1, "t": periods, "p": 1.0 + np.arange(len(periods))})


def read(source, **options):
    source = (
        source if isinstance(source, pd.DataFrame) or hasattr(source, "stem") else series(source)
    )
    return sslib.read_prices(source, item="id", time="t", price="p", **options)


@pytest.mark.parametrize("year", [1975, 1995, 2002, 2020])
@pytest.mark.parametrize("options", [{}, {"frequency": "week"}, {"dates": "stata"}, {"dates": "r"}])
def test_statas_weeks_are_never_years_or_days(tmp_path, year, options):
    weeks = pd.date_range(f"{year}-01-01", periods=52, freq="7D")
    series(weeks).to_stata(tmp_path / "p.dta", convert_dates={"t": "tw"})
    panel = read(tmp_path / "p.dta", **options)
    assert panel.frequency is None
    assert panel.period.tolist() == list(range(52 * (year - 1960), 52 * (year - 1959)))
    with pytest.warns(DataWarning, match="repeated quote"):
        monthly = read(tmp_path / "p.dta", frequency="month", duplicates="first")
    assert str(monthly.time[-1]) == f"{year}-12"


@pytest.mark.parametrize(
    ("start", "frequency", "first"),
    [
        (1820, "week", "1820"),
        (540, "month", "2005-01"),
        (180, "quarter", "2005Q1"),
        (91, "half-year", "2005-07"),
        (540, "day", "1961-06-24"),
    ],
)
def test_statas_numbers_need_their_unit(start, frequency, first):
    with pytest.raises(DataError, match=f"any of Stata's units.*frequency='{frequency}'"):
        read(range(start, start + 9), dates="stata")
    panel = read(range(start, start + 9), dates="stata", frequency=frequency)
    assert (str(panel.time[0]), set(np.diff(panel.period))) == (first, {1})


def test_statas_days_stay_days_when_read_by_month():
    assert str(read([16437, 16468], dates="stata", frequency="month").time[-1]) == "2005-02"


@pytest.mark.parametrize("options", [{}, {"dates": "excel"}])
@pytest.mark.parametrize("as_dates", [False, True])
def test_a_workbook_that_counts_from_1904(tmp_path, options, as_dates):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["id", "t", "p"])
    for day in (datetime.date(1981, 1, 1), datetime.date(1981, 2, 1)):
        book.active.append([1, day if as_dates else (day - datetime.date(1904, 1, 1)).days, 1])
    book.save(tmp_path / "p.xlsx")
    assert list(read(tmp_path / "p.xlsx", **options).time.astype(str)) == ["1981-01", "1981-02"]


@pytest.mark.parametrize(
    ("cells", "frequency", "last"),
    [
        (["2019.917", "2020", "2020.083"], "month", "2020-02"),
        ([2019.75, 2020, 2020.25], "quarter", "2020Q2"),
        ([2019.5, 2020, 2020.5], "half-year", "2020-07"),
        (["2019H2", "2020-H1", "2020S2"], "half-year", "2020-07"),
    ],
)
def test_parts_of_years(cells, frequency, last):
    panel = read(cells)
    assert (panel.frequency, str(panel.time[-1])) == (frequency, last)
    assert not np.isnan(panel.change[1:]).any()


STEPS = {"half-year": "6MS", "two-months": "2MS", "four-weeks": "28D", "fortnight": "14D"}


@given(
    st.sampled_from(list(STEPS)),
    st.dates(datetime.date(1960, 1, 1), datetime.date(2030, 1, 1)),
    st.integers(1, 28),
)
def test_longer_steps_keep_every_pair(frequency, start, gap):
    days = pd.date_range(start, periods=30, freq=STEPS[frequency]).delete(gap)
    panel = read(days)
    assert panel.frequency == frequency
    assert sslib.price_facts(panel)["pairs"] == 27
    # The panel's own labels can be read again.
    again = read(panel.time)
    assert (again.frequency, again.period.tolist()) == (frequency, panel.period.tolist())


def test_longer_steps_work_downstream():
    from sslib import plots

    panel = read(pd.date_range("2005-01-15", periods=40, freq="2MS"))
    assert sslib.price_facts(panel, table="season").index.tolist() == [1, 3, 5, 7, 9, 11]
    assert len(sslib.panel.one_quote_per(panel, "year")) == 7
    assert len(sslib.inference.hp_trend(sslib.panel.inflation_rates(panel)[["actual"]])) == 39
    plots.plt.close(plots.facts(panel, by="id", weights=panel.data["p"]))


def test_a_monthly_survey_on_one_weekday_is_still_monthly():
    assert read(pd.date_range("2005-01-01", periods=40, freq="WOM-2TUE")).frequency == "month"


def test_a_longer_step_is_inferred_only_if_it_merges_no_quotes():
    with pytest.warns(DataWarning, match="repeated quote"):
        asked = read(pd.date_range("2005-01-01", periods=30, freq="28D"), duplicates="last")
    most = [series(pd.date_range("2005", periods=20, freq="2MS")).assign(id=k) for k in range(100)]
    one = series(pd.date_range("2005", periods=20, freq="MS")).assign(id=100)
    with pytest.warns(DataWarning, match="1,900 of the 1,919 quotes"):
        mixed = read(pd.concat([*most, one], ignore_index=True))
    assert asked.frequency == mixed.frequency == "month"


def test_one_early_survey_does_not_lose_the_pairs_in_silence():
    dates = (
        pd.date_range("2006", periods=30, freq="6MS").delete(1).insert(1, pd.Timestamp("2006-05"))
    )
    with pytest.warns(
        DataWarning, match="28 of the 29.*frequency='half-year' and duplicates='last'"
    ):
        read(dates)
    with pytest.warns(DataWarning, match="repeated quote"):
        mended = read(dates, frequency="half-year", duplicates="last")
    assert sslib.price_facts(mended)["pairs"] == 27
    assert read(dates, frequency="quarter").frequency == "quarter"  # asked for, so no warning
