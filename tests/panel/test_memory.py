"""Files that would take too much memory."""

import re
import zipfile

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

import sslib
from sslib.errors import DataError, DataWarning
from sslib.panel._io import binary, excel
from sslib.panel._io.table import LIMITS

TABLE = pd.DataFrame({"id": 1, "t": range(1, 9), "price": 2.0})


def read(path):
    return sslib.read_prices(path, item="id", time="t", price="price")


def workbook(path, cells, edit=lambda xml: xml):
    book = openpyxl.Workbook()
    for row in [list(TABLE), *TABLE.to_numpy().tolist()]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place], book.active[place].number_format = value, "0.0"
    book.save(plain := path / "plain.xlsx")
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path / "p.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "sheet1" in name else old.read(name))
    return path / "p.xlsx"


@pytest.mark.parametrize(
    ("cells", "edit"),
    [
        ({"CU1000000": "x"}, lambda xml: xml),
        ({"A1000000": 1}, lambda x: re.sub(rb'<c r="A1000000".*?</c>', b"<c><v>1</v></c>" * 99, x)),
    ],
    ids=["stray", "no addresses"],
)
def test_a_vast_sheet_is_refused_before_it_is_loaded(tmp_path, monkeypatch, cells, edit):
    monkeypatch.delattr(excel, "CalamineWorkbook")
    with pytest.raises(DataError, match=r"over 2 GB.*row 1,000,000 or column 99"):
        read(workbook(tmp_path, cells, edit))


def test_formats_take_no_memory_and_a_near_stray_costs_little(tmp_path):
    assert len(read(workbook(tmp_path, {"XFD1000000": None}))) == 8
    with pytest.warns(DataWarning, match="no price in row 5000"):
        assert list(read(workbook(tmp_path, {"CU5000": "x"})).data) == [*TABLE, "column 99"]


def test_a_text_counts_as_often_as_it_is_used(tmp_path, monkeypatch):
    monkeypatch.setattr(LIMITS, "workbook_bytes", 10**6)
    assert len(read(workbook(tmp_path, {"D1": "x" * 30_000}))) == 8
    with pytest.raises(DataError, match="memory"):
        read(workbook(tmp_path, {f"D{k}": "x" * 30_000 for k in range(1, 9)}))


@pytest.mark.parametrize(
    "error", [pa.ArrowMemoryError("malloc failed"), OSError("Cannot allocate memory")]
)
@pytest.mark.parametrize("kind", ["parquet", "feather", "stata"])
def test_running_out_of_memory_is_not_damage(tmp_path, monkeypatch, kind, error):
    def fail(*_, **__):
        raise MemoryError if kind == "stata" else error

    getattr(TABLE, f"to_{kind}")(tmp_path / "p")
    monkeypatch.setattr(binary, "as_pandas", fail)
    monkeypatch.setattr(pd, "read_stata", fail)
    with pytest.raises(DataError, match="not enough memory"):
        read((tmp_path / "p").rename(tmp_path / f"p.{kind.replace('stata', 'dta')}"))
