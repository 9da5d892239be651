import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sslib
from sslib.errors import DataError, DataWarning, SpecificationError


def read(source, **options):
    return sslib.read_prices(source, **{"item": "id", "time": "t", "price": "p"} | options)


def frame(t, **columns):
    return pd.DataFrame({"id": "a", "t": t, "p": 2.0} | columns)


def file(tmp_path, content):
    path = tmp_path / "prices.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.filterwarnings("ignore:.*follow a gap")
@given(
    st.dictionaries(st.tuples(st.integers(0, 3), st.integers(-4, 8)), st.integers(1, 4), min_size=1)
)
def test_a_change_exists_only_where_the_item_was_quoted_one_period_before(quotes):
    table = pd.DataFrame([(i, t, p) for (i, t), p in quotes.items()], columns=["id", "t", "p"])
    panel = read(table)
    expected = [np.log(quotes[i, t] / quotes.get((i, t - 1), np.nan)) for i, t in sorted(quotes)]
    assert list(zip(panel.data["id"], panel.data["t"], strict=True)) == sorted(quotes)
    np.testing.assert_allclose(panel.change, expected, atol=1e-15)


@pytest.mark.parametrize(
    ("periods", "frequency"),
    [
        ([7, 8, 10], None),
        ([7.0, 8.0, 10.0], None),
        (["2004Q4", "2005Q1", "2005Q3"], "quarter"),
        ([20044, 20051, 20053], "quarter"),
        (["2004-12", "2005-01", "2005-03"], "month"),
        (["2004m12", "2005m1", "2005m3"], "month"),
        ([200412, 200501, 200503], "month"),
        ([20041215, 20050115, 20050315], "month"),
        (["2004-12-31", "2005-01-31", "2005-03-31"], "month"),
        (pd.to_datetime(["2004-10-01", "2005-01-01", "2005-07-01"]), "quarter"),
        (pd.to_datetime(["2004-06-30", "2005-06-30", "2007-06-30"]), "year"),
        (pd.to_datetime(["2004-12-27", "2005-01-03", "2005-01-17"]), "week"),
        (pd.to_datetime(["2004-12-31", "2005-01-01", "2005-01-03"], utc=True), "day"),
        (pd.PeriodIndex(["2004-12", "2005-01", "2005-03"], freq="M"), "month"),
    ],
)
def test_forms_of_period(periods, frequency):
    panel = read(frame(periods))
    assert panel.frequency == frequency
    assert np.diff(panel.period).tolist() == [1, 2]


def test_the_frequency_is_the_usual_time_between_an_items_dates():
    days = ["2005-01-04", "2005-02-08", "2005-01-06", "2005-02-10"]
    assert list(read(frame(days, id=list("aabb"))).time.astype(str)) == ["2005-01", "2005-02"] * 2
    with pytest.raises(DataError, match=r"about 10 days apart.*frequency='month'"):
        read(frame(["2005-01-04", "2005-01-14", "2005-01-24"]))


def test_covariates_compound_items_and_logs():
    table = frame([1, 1, 2], shop=["x", "y", "x"], cost=[5, 6, 7], p=[-1.0, 0.0, -0.5])
    before = table.copy()
    panel = read(table, item=["id", "shop"], price=None, log_price="p")
    assert panel.n_items == 2
    assert panel.data["cost"].tolist() == [5, 7, 6]
    np.testing.assert_array_equal(panel.change, [np.nan, 0.5, np.nan])
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize("drop", [True, False])
def test_item_and_time_may_be_the_index(drop):
    assert len(read(frame([1, 2]).set_index(["id", "t"], drop=drop))) == 2


def test_a_missing_price_is_a_reported_gap():
    with pytest.warns(DataWarning, match="1 of 3 rows"):
        panel = read(frame([1, 2, 3], p=[1.0, np.nan, 2.0]))
    assert np.isnan(panel.change).all()
    assert panel.dropped_rows.to_dict() == {1: "no price"}
    assert "left out: 1 (no price)" in repr(panel)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (frame([1, 2], p=[1, 0]), "'p', row 1: '0' is not a positive"),
        (frame([1, 2], p=[1, np.inf]), "row 1: 'inf' is not a finite"),
        (frame([1, 2], p=["1", "about 5"]), "row 1: 'about 5'"),
        (frame([1, 2], p=np.nan), "holds no prices"),
        (frame([1, 2], p=True), "bool"),
        (frame([1, 2], id=["a", None]), "'id', row 1: the cell is empty"),
        (frame([1, np.nan]), "'t', row 1: the cell is empty"),
        (frame([1, 1.5]), "row 1: '1.5' is not a period"),
        (frame(["2005-02-30"]), "is not a period"),
        (frame(["01/02/2005"]), "1 February or 2 January.*dates='day-first'"),
        (frame(["2005Q1", "2005-04"]), "not a period written like the others"),
        (frame([3, 3]), r"Item a has more than one quote in period 3 \(rows 0, 1"),
        (frame([1]).drop(columns="p"), "no column 'p'. The columns are: 'id', 't'"),
        (frame([1]).iloc[:0], "holds no prices"),
        ([1, 2], "Expected a DataFrame"),
        ("absent.csv", "no file"),
    ],
)
def test_bad_quotes_are_named(table, message):
    with pytest.raises(DataError, match=message):
        read(table)


@pytest.mark.parametrize(
    "options",
    [{"log_price": "p"}, {"price": None}, {"time": "id"}, {"time": []}, {"frequency": "M"}],
)
def test_bad_options(options):
    with pytest.raises(SpecificationError):
        read(frame([1]), **options)


@pytest.mark.parametrize("prices", [2.0 + np.arange(30) % 2, np.full(30, 99.0)])
def test_levels_passed_as_logs_are_doubted(prices):
    with pytest.warns(DataWarning, match="use price="):
        read(frame(range(30), p=prices), price=None, log_price="p")


def test_csv_keeps_codes_as_written(tmp_path):
    panel = read(file(tmp_path, "id,t,p,x\n007,1,2,5\n7,1,3,6\nNA,1,4,7\n\n007,2,4,8\n"))
    assert panel.data["id"].tolist() == ["007", "007", "7", "NA"]
    assert panel.data.index.tolist() == [2, 6, 3, 4]
    assert panel.data["x"].tolist() == [5, 8, 6, 7]
    assert panel.change[1] == pytest.approx(np.log(2))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,t,p\na,1,2,5\n", "row 2 there are 4 cells under 3"),
        ("id,t,p\na,1,2\na,2\n", "row 3 there are 2 cells"),
        ("id,t,p,p\na,1,2,3\n", "several columns named p"),
        ("id:t:p\na:1:2\n", "delimiter=':'"),
        ("", "is empty"),
        ("id,t,p\n", "no rows|no prices"),
        ('id,t,p,x\na,1,2,"big\na,2,2,x\n', "row 2: a quotation mark is left open"),
        ("id,t,p\nCafé,1,2\n".encode() + "Café,2,2\n".encode("cp1252"), r"line 3\), though other"),
        (b"id,t,p\n\x81,1,2\n", "encoding='cp1250'"),
        (b"\x1f\x8b\x08", "damaged"),
        (b"PK\x03\x04", "not an Excel workbook"),
    ],
)
def test_bad_files_are_named(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        read(file(tmp_path, content))


def test_select_leaves_gaps_and_renumbers_items():
    table = frame([1, 1, 2, 3], id=["a", "b", "b", "b"])
    panel = read(table)
    part = panel.select((panel.data["id"] == "b") & (panel.data["t"] != 2))
    assert part.item.tolist() == [0, 0]
    assert np.isnan(part.change).all()
    with pytest.raises(DataError, match="not the panel's"):
        panel.select(table["id"][1:] == "a")
    assert panel.select(table["id"][::-1] == "a").data["id"].tolist() == ["a"]
    with pytest.raises(DataError, match="no quotes"):
        panel.select(panel.data["t"] > 9)


@pytest.mark.parametrize(
    "typed", ["GREEN TEA", "Green  tea", "Greentea", "Green tea.", "Ｇreen tea"]
)
def test_names_that_hardly_differ_are_doubted(typed):
    table = pd.DataFrame({"id": ["Green tea", typed, "Green teas"], "t": [1, 2, 1], "p": 2.0})
    with pytest.warns(DataWarning, match=r"'Green tea'.*differ only in case.*\(1 such"):
        assert read(table).n_items == 3
