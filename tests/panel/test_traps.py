"""Files that invite a wrong reading are read rightly, refused, or warned of."""

import datetime

import openpyxl
import pandas as pd
import pytest

import sslib
from sslib.errors import DataError, DataWarning


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        if isinstance(content, str):
            (tmp_path / "p.csv").write_text(content.replace(" / ", "\n"))
            content = tmp_path / "p.csv"
        return sslib.read_prices(content, **{"item": "id", "time": "t", "price": "p"} | options)

    return read


def dated(*periods):
    return "id,t,p / " + " / ".join(f"a,{period},1" for period in periods)


def by_year(name, values):
    return pd.DataFrame({"id": "a", "y": 2005, name: values, "p": 1.0})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,t,p / a,1,990 / a,2,1.050", {}, "could mean 1.05 or 1050"),
        ("id;t;p;code / a;1;1,459;1.1 / a;2;1,479;1.1", {}, "could mean 1.459 or 1459"),
        (dated("24-01-01", "24-01-02", "24-01-03"), {}, "year-first"),
        (dated(9711, 9712, 9801), {}, "Write the year in full"),
        (dated(200503, 200504, 200601, 200602), {}, "a quarter or a month"),
        ("id,2005-01,2005-02 (p) / a,1,2", {"wide": "time"}, "period with a note"),
        ("id,Jan 2005*,Feb 2005 / a,1,2", {"wide": "time"}, "period with a note"),
        (",t,a / 1,1,5 / 2,2,5", {"wide": "item"}, "no item's name"),
        ("id,2005,2006 / a,1,2 /  / id,2007,2008 / b,1,2", {"wide": "time"}, "Row 4 is a second"),
        (by_year("wave", [1, 2, 3]), {"time": ["y", "wave"]}, "Say what it counts"),
        (pd.DataFrame({"id": [[1], [1]], "t": [1, 2], "p": 1.0}), {}, "holds lists"),
    ],
)
def test_refused(read, text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;t;p / a;1;1,25 / a;2;1.250 / a;3;1,30", "thousandfold between rows 2, 3"),
        ("id,t,p / a,1,1.99 / a,2,1.9900000095", "rounding error"),
        ("id,t,p, / a,1,999, / a,2,7,050", "Row 3 has a cell beyond"),
    ],
)
def test_warned_of(read, text, message):
    with pytest.warns(DataWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        (dated("01.01.2005", "02.01.2005"), {"dates": "month-first"}, "2005-02"),
        (dated("24-01-01", "24-01-02"), {"dates": "year-first"}, "2024-01-02"),
        (dated(200503, 200504, 200601, 200602), {"frequency": "quarter"}, "2006Q2"),
        (dated(*range(200501, 200516)), {}, "2005-04-11/2005-04-17"),
        ("id\tt\tp / a\t2005\t1", {"delimiter": r"\t"}, "2005"),
        (by_year("month", [1, 4]), {"time": ["y", "month"], "frequency": "quarter"}, "2005Q2"),
        (by_year("fiscal_quarter", [1, 2]), {"time": ["y", "fiscal_quarter"]}, "2005Q2"),
        (by_year("part", ["Q1", "Q2"]), {"time": ["y", "part"]}, "2005Q2"),
        (by_year("KW", [1, 2]), {"time": ["y", "KW"]}, "2005-01-10/2005-01-16"),
    ],
)
def test_read_rightly(read, text, options, last):
    assert str(read(text, **options).time[-1]) == last


@pytest.mark.parametrize("cell", ["=B2*1.1", "#DIV/0!"])
def test_a_failed_formula_is_not_a_silent_gap(read, tmp_path, cell):
    book = openpyxl.Workbook()
    for row in (["id", 2005, 2006, 2007], ["a", 1, cell, 2]):
        book.active.append(row)
    book.save(tmp_path / "p.xlsx")
    with pytest.warns(DataWarning, match="formulas"):
        read(tmp_path / "p.xlsx", wide="time")


def test_dates_that_a_spreadsheet_half_converted(read):
    days = [datetime.date(2005, 12, 1), "13/01/2005", "14/01/2005"]
    with pytest.warns(DataWarning, match="swapped"):
        read(pd.DataFrame({"id": "a", "t": days, "p": 1.0}), frequency="day")
