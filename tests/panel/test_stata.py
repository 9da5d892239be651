import numpy as np
import pandas as pd
import pytest

import sslib
from sslib.errors import DataError


def read(tmp_path, table, writing, **options):
    table.to_stata(tmp_path / "prices.DTA", write_index=False, **writing)
    return sslib.read_prices(tmp_path / "prices.DTA", item="id", time="t", price="p", **options)


@pytest.mark.parametrize(
    ("unit", "dates", "frequency", "steps"),
    [
        ("tq", ["2004-10-01", "2005-01-01", "2006-01-01"], "quarter", [1, 4]),
        ("tm", ["2004-01-01", "2005-01-01", "2006-01-01"], "month", [12, 12]),
        ("ty", ["1958-01-01", "1959-01-01", "1961-01-01"], "year", [1, 2]),
        ("td", ["2004-12-31", "2005-01-01", "2005-01-03"], "day", [1, 2]),
        ("td", ["2004-12-15", "2005-01-15", "2005-03-15"], "month", [1, 2]),
        ("tc", ["2004-12-31 09:00", "2005-01-01 10:00", "2005-01-03 08:00"], "day", [1, 2]),
        ("tw", ["2004-12-23", "2005-01-01", "2005-01-15"], None, [1, 2]),
        ("th", ["2004-07-01", "2005-01-01", "2006-01-01"], None, [1, 2]),
    ],
)
def test_dates(tmp_path, unit, dates, frequency, steps):
    table = pd.DataFrame({"id": 1, "t": pd.to_datetime(dates), "p": 2.0})
    panel = read(tmp_path, table, {"convert_dates": {"t": unit}})
    assert panel.frequency == frequency
    assert np.diff(panel.period).tolist() == steps


TABLE = pd.DataFrame(
    {"id": [1, 1, 2], "t": [1, 2, 1], "p": [1, 2, 1], "shop": [2, 2, 1], "size": [9, 3, 4]}
)


def test_value_labels(tmp_path):
    both = {1: "small", 2: "big"}
    labels = {"value_labels": {"shop": both, "t": both, "p": both, "size": {9: "unknown"}}}
    data = read(tmp_path, TABLE, labels).data
    assert data["shop"].tolist() == ["big", "big", "small"]
    assert data["shop"].cat.categories.tolist() == ["small", "big"]  # the base level is Stata's
    assert data["size"].tolist() == [9, 3, 4]
    assert data.index.tolist() == [1, 2, 3]
    assert read(tmp_path, TABLE, labels, value_labels=False).data["shop"].tolist() == [2, 2, 1]


def test_faults_are_named(tmp_path):
    with pytest.raises(DataError, match="value_labels=False"):
        read(tmp_path, TABLE, {"value_labels": {"shop": {1: "a", 2: "a"}}})
    with pytest.raises(DataError, match="'id', row 2: the cell is empty"):
        read(tmp_path, TABLE.assign(id=["a", "", "b"]), {})


@pytest.mark.parametrize("version", [114, 118])
def test_damaged_files(tmp_path, version):
    path = tmp_path / "prices.dta"
    TABLE.to_stata(path, version=version)
    whole = path.read_bytes()
    for content in (b"", b"id,t,p\n1,1,1\n", whole[:40], whole[: len(whole) // 2], whole[:-70]):
        path.write_bytes(content)
        with pytest.raises(DataError, match="damaged"):
            sslib.read_prices(path, item="id", time="t", price="p")
