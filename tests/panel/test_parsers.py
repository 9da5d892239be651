import datetime

import numpy as np
import pandas as pd
from hypothesis import example, given
from hypothesis import strategies as st

from sslib.errors import DataError
from sslib.panel._io.columns import parse_numbers, plain_numbers
from sslib.panel._io.dates import Clock, parse_cell, parse_periods

DATES = st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31))
SCRAPS = st.text("0123456789.,-/ 'eEqwmjan$€:²٣", max_size=12) | st.text(max_size=8)


@given(
    DATES, st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%d %B %Y", "%b %d, %Y", "%d%b%y"])
)
def test_a_written_date_comes_back(day, form):
    assert parse_cell(day.strftime(form)) == pd.Timestamp(day)


@given(DATES, st.sampled_from([("%G-W%V", "W"), ("%Ym%m", "M"), ("%b-%y", "M"), ("%m/%Y", "M")]))
def test_a_written_period_comes_back(day, form):
    assert parse_cell(day.strftime(form[0])) == pd.Period(day, form[1])


@given(st.lists(DATES, min_size=1, max_size=4), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_day_and_month_are_right_or_refused(days, form):
    column = pd.Series([day.strftime(form) for day in days])
    try:
        period = parse_periods(column, np.zeros(len(days), int), Clock("day", None)).period
    except DataError:
        assert all(day.day <= 12 for day in days)
    else:
        assert period.tolist() == [pd.Period(day, "D").ordinal for day in days]


@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["{}", "€{}", "{} USD"]),
)
def test_a_written_number_comes_back(digits, decimals, marks, form):
    text = f"{digits / 10**decimals:,.{decimals}f}"
    cell = form.format(text.translate(str.maketrans(",.", marks)))
    assert parse_numbers(pd.Series([cell])).readings[marks[1]][0] == float(text.replace(",", ""))


@given(SCRAPS)
@example("٣")
def test_no_text_crashes_a_parser_and_the_quick_one_agrees(text):
    assert not isinstance(parse_cell(text), str)
    column = pd.Series([text])
    numbers, quick = parse_numbers(column), plain_numbers(column)
    if quick is not None and np.isfinite(value := quick.readings["."][0]):
        assert numbers.readings["."][0] == value


def test_a_word_that_only_starts_like_a_month_is_none():
    assert parse_cell("market 2005") is None
