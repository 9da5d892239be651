"""Files as people save them give the same panel as a clean table."""

import codecs
import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata

import sslib
from sslib.errors import DataError, DataWarning
from sslib.panel._io.table import LIMITS

DAYS = pd.to_datetime(["2004-11-13", "2004-12-13", "2005-01-13", "2005-03-13"])
CLEAN = pd.DataFrame(
    {
        "item": np.repeat(["007", "7", "Café"], 4),
        "date": np.tile(DAYS, 3),
        "price": [1234.5, 1234.5, 1250.75, 1300, 2.5, 2.75, 2.75, 2.5, 19.9, 19.9, 21, 1e6],
        "cost": np.arange(12) / 4,
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")


def read(source, **options):
    return sslib.read_prices(source, **{"item": "item", "time": "date", "price": "price"} | options)


def assert_same(panel, clean=None, columns=("item", "price", "cost")):
    clean = read(CLEAN) if clean is None else clean
    assert panel.frequency == clean.frequency
    for name in ("item", "period", "log_price"):
        np.testing.assert_array_equal(getattr(panel, name), getattr(clean, name))
    for name in columns:
        assert panel.data[name].tolist() == clean.data[name].tolist()


@pytest.fixture
def save(tmp_path):
    def save(content, name="prices.csv"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, sep=";")
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


TEXTS = {
    "byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    **{name: TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "Excel's Unicode text": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows line ends": TEXT.replace("\n", "\r\n"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "mixed line ends": TEXT.replace("\n", "\r\n", 3).rstrip(),
    **{f"separator {mark!r}": TEXT.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ")},
    "decimal commas": CLEAN.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "title rows": 'Prices, by item\n"made on\ntwo lines"\n\n' + TEXT,
    "Excel's hint": "sep=;\n" + TEXT.replace(",", ";"),
    "empty rows": TEXT.replace("\n7,", "\n\n  \n,,,\n7,") + "\n\n",
    "trailing separators": TEXT.replace("\n", ",\n"),
    "trailing separators below the header": TEXT.replace("\n", ",\n").replace(",\n", "\n", 1),
    "upper case": TEXT.replace("item,date,price,cost", "ITEM ,Date, PRICE,COST"),
    "split accents": TEXT.replace("é", "e\u0301", 1).replace("\n7,", "\n7\xa0,", 1),
    "unsorted": CLEAN.sample(frac=1, random_state=0),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text(save, form):
    assert_same(read(save(TEXTS[form])))


def test_code_pages(save):
    with pytest.warns(DataWarning, match="read as Western European.*encoding="):
        assert_same(read(save(TEXT.encode("cp1252"))))
    polish = CLEAN.replace("Café", "Łódź")
    assert_same(read(save(polish.to_csv().encode("cp1250")), encoding="cp1250"), read(polish))


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\xa0,", "'.", "’."])
@pytest.mark.parametrize("form", ["{}", "${}", "R$ {}", "{} €", "kr. {}", "{} CHF", "{}\xa0zł"])
def test_numbers(save, marks, form):
    cells = [form.format(f"{x:,.2f}".translate(str.maketrans(",.", marks))) for x in CLEAN["price"]]
    assert_same(read(save(CLEAN.assign(price=cells))))
    assert_same(read(CLEAN.assign(price=cells)))


@pytest.mark.parametrize("mark", ["", " ", ".", "..", ":", "-", "NA", "n/a", "NaN", "NULL", "#N/A"])
def test_missing_values(save, mark):
    table = CLEAN.astype({"price": object, "cost": object})
    table.loc[5, "price"] = table.loc[0, "cost"] = mark
    with pytest.warns(DataWarning, match="no price in row 7"):
        panel = read(save(table))
    assert_same(panel, read(CLEAN.drop(5)), ["item"])
    assert panel.data["cost"].isna().tolist() == [True] + [False] * 10


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m", "%Ym%m", "%Y%m", "%m/%Y", "%B %Y", "%b-%y", "%Y %b", "%Y%m%d", "%Y/%m/%d"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d%b%Y", "%B %d, %Y", "%Y-%m-%dT09:30:00Z"),
    ],
)
def test_months_and_dates(save, form):
    assert_same(read(save(CLEAN.assign(date=CLEAN["date"].dt.strftime(form)))))


@pytest.mark.parametrize(
    ("cells", "same_as", "options"),
    [
        (["nov. 2004", "Dez 2004", "enero 2005", "März 2005"], "M", {}),
        ([38304, 38334, 38365, 38424], "M", {}),
        ([16388, 16418, 16449, 16508], "M", {"dates": "stata"}),
        ([538, 539, 540, 542], "M", {"dates": "stata", "frequency": "month"}),
        (["2004Q4", "2005 q1", "Q2 2005", "4Q05"], "Q", {}),
        ([2004, 2005, 2006, 2008], "Y", {}),
        (["2004-W52", "2004-W53", "2005-W01", "2005W3"], "W", {}),
        ([200452, 200453, 200501, 200503], "W", {}),
    ],
)
def test_other_periods(save, cells, same_as, options):
    first = {"W": "2004-12-20"}.get(same_as, "2004-11")
    periods = pd.period_range(first, periods=5, freq=same_as)[[0, 1, 2, 4]]
    panel = read(save(CLEAN.assign(date=cells * 3)), **options)
    assert_same(panel, read(CLEAN.assign(date=list(periods) * 3)))


def test_statas_weeks_and_two_columns(save):
    weeks = read(CLEAN.assign(date=["2004w51", "2004w52", "2005w1", "2005w3"] * 3))
    np.testing.assert_array_equal(weeks.change, read(CLEAN).change)
    split = CLEAN.assign(year=CLEAN["date"].dt.year, month=CLEAN["date"].dt.month)
    assert_same(read(save(split), time=["year", "month"]))


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{number}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_excel(tmp_path):
    rows = [list(CLEAN.columns), *map(list, CLEAN.itertuples(index=False))]
    rows[5][0], rows[2][2], rows[3][1] = 7, "1,234.50", "2005-01-13"  # typed by someone else
    path = workbook(tmp_path / "p.xlsx", [["Notes"]], [["Title"], [], *rows, []])
    assert_same(panel := read(path))
    assert panel.data.index[0] == 4
    assert "Excel sheet 's1'; header in row 3" in repr(panel)
    with pytest.raises(DataError, match=r"more than one sheet.*table='s0'"):
        read(path := workbook(path, rows[:3], rows))
    assert_same(read(path, table="s1"))


def test_stata_parquet_and_r(tmp_path):
    CLEAN.to_stata(tmp_path / "p.dta", write_index=False, convert_dates={"date": "td"}, version=118)
    CLEAN.set_index(["item", "date"]).to_parquet(tmp_path / "p.parquet")
    table = CLEAN.assign(date=CLEAN["date"].astype(str)).astype({"item": object, "date": object})
    table.columns = table.columns.astype(object)
    rdata.write_rda(tmp_path / "p.RData", {"x": np.arange(3.0), "list": {"quotes": table}})
    rdata.write_rds(tmp_path / "p.rds", table)
    for name in ("p.dta", "p.parquet", "p.RData", "p.rds"):
        assert_same(read(tmp_path / name))
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:90])
        with pytest.raises(DataError, match="damaged"):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("wide", "rows", "across"), [("time", "item", "date"), ("item", "date", "item")]
)
def test_wide(save, tmp_path, wide, rows, across):
    table = CLEAN.drop(5).pivot(index=rows, columns=across, values="price").reset_index()
    table.to_excel(tmp_path / "p.xlsx", index=False)
    for source in (table, save(table), tmp_path / "p.xlsx"):
        assert_same(panel := read(source, wide=wide), read(CLEAN.drop(5)), ["item", "price"])
        assert panel.dropped_rows.tolist() == ["no price"]


@pytest.mark.parametrize(
    ("cells", "message", "option"),
    [
        (
            {"date": ["1/11/2004", "1/12/2004", "1/1/2005", "1/3/2005"] * 3},
            "1 November or 11 January",
            {"dates": "day-first"},
        ),
        ({"date": [12735, 12765, 12796, 12855] * 3}, "count of days", {"dates": "r"}),
    ],
)
def test_ambiguous_dates_name_their_option(save, cells, message, option):
    with pytest.raises(DataError, match=f"row 2: .*{message}.*dates={option['dates']!r}"):
        read(path := save(CLEAN.assign(**cells)))
    assert_same(read(path, **option))


@pytest.mark.parametrize(("cell", "decimal"), [("1,234", "."), ("1.234", ",")])
def test_ambiguous_numbers_name_their_option(save, cell, decimal):
    table = CLEAN.assign(price=[cell, "990"] * 6, cost=1)
    with pytest.raises(DataError, match=r"row 2: .*could mean 1.234 or 1234.*decimal="):
        read(save(table))
    assert read(save(table), decimal=decimal).data["price"].max() == 1234
    assert read(save(table.assign(cost=f"0{decimal}5"))).data["price"].max() == 1234


@pytest.mark.parametrize(
    ("rule", "price", "dropped"),
    [("first", 2, [2]), ("last", 4, [3]), ("mean", 3, [2]), ("drop", 5, [3, 2])],
)
def test_rules_for_repeated_quotes(save, rule, price, dropped):
    path = save("item,date,price\na,2005-01-20,4\na,2005-01-05,2\na,2005-02-05,5\n")
    with pytest.warns(DataWarning, match="repeated quote in row"):
        panel = read(path, frequency="month", duplicates=rule)
    assert (np.exp(panel.log_price[0]), panel.data["price"].iloc[0]) == pytest.approx(
        (price, price)
    )
    assert panel.dropped_rows.index.tolist() == dropped


def test_every_bad_row_is_dropped_with_its_reason(save):
    bad = (
        "a,2005-01-13,0,1\n\na,soon,2,1\n,2005-01-13,2,1\na,,2,1\na,2005-01-13,free,1\nSource: us\n"
    )
    with pytest.warns(DataWarning, match="6 of 18 rows"):
        panel = read(save("Title\n" + TEXT + bad), invalid="drop")
    assert_same(panel)
    assert panel.dropped_rows.sort_index().to_dict() == {
        15: "price not positive",
        17: "unreadable period",
        18: "no item",
        19: "no period",
        20: "unreadable price",
        21: "wrong number of cells",
    }


def test_doubts_are_warned_about(save):
    with pytest.warns(DataWarning, match="'cost' stays text, because 'x' in row 13"):
        read(save(CLEAN.assign(cost=[*range(11), "x"])))
    with pytest.warns(DataWarning, match="several currency signs"):
        read(CLEAN.assign(price=["$2", "€2"] * 6))
    with pytest.warns(DataWarning, match="row 2: is '2104-11-13' mistyped"):
        read(save(TEXT.replace("2004", "2104", 1)))


def test_small_steps_add_up_under_a_tolerance():
    table = pd.DataFrame({"item": 1, "date": range(5), "price": [100, 100.6, 99.9, 101.2, 101.3]})
    assert read(table, tolerance=0.01).data["price"].tolist() == [100, 100, 100, 101.2, 101.2]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["2005-01", "2005-02", "9005-03", "2005-04"], "row 2: is '9005-03' mistyped"),
        ([1, 2, 10**12, 4], "row 2: .*limit of 200,000"),
        ([2004, 2005, 20066, 2007], "row 2: '20066' is not a period"),
        ([200511, 200512, 200513, 200601], "row 2: '200513' is not a period"),
    ],
)
def test_mistyped_periods(dates, message):
    with pytest.raises(DataError, match=message):
        read(pd.DataFrame({"item": 1, "date": dates, "price": 1.0}))


def test_limits(save, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "item"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(DataError, match="over 2 GB of memory"):
        read(tmp_path / "stray.xlsx")

    monkeypatch.setattr(LIMITS, "unpacked_bytes", 10**5)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(10**6))
    pd.DataFrame({"x": np.arange(10**5)}).to_parquet(tmp_path / "p.parquet")
    for path in (
        tmp_path / "packed.xlsx",
        tmp_path / "p.parquet",
        save(gzip.compress(bytes(10**6)), "p.rda"),
    ):
        with pytest.raises(DataError, match="100,000 bytes when unpacked"):
            read(path)
    monkeypatch.setattr(LIMITS, "file_bytes", 10)
    with pytest.raises(DataError, match="more than 10 bytes"):
        read(save(TEXT))
