"""Several files, archives, and layouts that mix prices with other things."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sslib
from sslib.cli import main
from sslib.errors import DataError, DataWarning
from sslib.panel._io.table import LIMITS


def read(source, **options):
    return sslib.read_prices(source, **{"item": "id", "time": "t", "price": "price"} | options)


def assert_same(panel, quotes):
    data = panel.data.astype({"id": str}).assign(t=panel.period)[list(quotes)]
    assert data.to_numpy().tolist() == quotes.astype({"id": str}).to_numpy().tolist()


@pytest.fixture
def months(tmp_path, quotes):
    """A file for each month, in styles that change over the years."""
    (folder := tmp_path / "months").mkdir()
    for t, part in quotes.groupby("t"):
        if t <= 6:
            part.rename(columns=str.upper).to_csv(folder / f"{t}.csv", index=False)
        elif t <= 12:
            part.to_csv(folder / f"{t}.csv.gz", index=False, sep=";", decimal=",")
        elif t <= 22:
            part[part.columns[::-1]].to_csv(folder / f"{t}.csv", index=False)
        else:
            part.to_stata(folder / f"{t}.dta", write_index=False)
    (folder / ".DS_Store").write_bytes(b"\0")
    return folder


def test_a_folder_a_pattern_a_list_and_an_archive(months, quotes, tmp_path):
    files = sorted(months.glob("[0-9]*"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in files:
            archive.write(file, f"../2005/{file.name}")
    for source in (months, months / "*", files, tmp_path / "all.zip"):
        assert_same(panel := read(source), quotes)
        assert "24 tables" in repr(panel)
    assert read(months).data.index[[0, 23]].tolist() == ["1.csv:2", "24.dta:1"]
    assert len(read(str(months / "1?.csv*"))) == 600


def test_faults_name_their_file(months, quotes):
    (months / "25.csv").write_text("id,t,price\n20,25,free\n21,25,3\n")
    with pytest.raises(DataError, match=r"row 25\.csv:2: 'free'"):
        read(months)
    (months / "README.txt").write_text("About these files")
    with pytest.warns(DataWarning) as caught:
        assert read(months, invalid="drop").dropped_rows.to_dict() == {
            "25.csv:2": "unreadable price"
        }
    said = " ".join(str(warning.message) for warning in caught)
    assert "not read: README.txt" in said
    assert "'cost' is not in 25.csv" in said
    (months / "25.csv").write_text("id,t,cents\n20,25,300\n")
    with pytest.raises(DataError, match=r"25\.csv: There is no column 'price'"):
        read(months)
    for source, message in [([], "empty"), (months / "*.xls", "no file"), ([months] * 2, "twice")]:
        with pytest.raises(DataError, match=message):
            read(source)


def test_a_file_given_by_name_is_no_document(tmp_path, quotes):
    files = [tmp_path / "licensed.csv", tmp_path / "readme.csv"]
    quotes[:600].to_csv(files[0])
    quotes[600:].to_csv(files[1])
    assert len(read(files)) == len(quotes)
    with pytest.raises(DataError, match="table 2 has several columns of one name"):
        read([quotes, pd.concat([quotes, quotes["cost"]], axis=1)])


def test_files_of_one_name_in_several_folders(tmp_path, quotes):
    for firm, part in quotes.groupby("firm"):
        (tmp_path / firm).mkdir()
        part.to_csv(tmp_path / firm / "p.csv", index=False)
    panel = read(tmp_path / "*" / "p.csv")
    assert_same(panel, quotes)
    assert panel.data.index[0] == "a/p.csv:2"


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_files(tmp_path, quotes, packer, monkeypatch):
    path, packed = tmp_path / "p.csv.z", packer.compress(quotes.to_csv(index=False).encode())
    path.write_bytes(packed)
    assert_same(panel := read(path), quotes)
    assert panel.data.index[0] == 2
    for broken in (packed[:200], packed[:50] + bytes(99) + packed[149:]):
        path.write_bytes(broken)
        with pytest.raises(DataError, match="damaged"):
            read(path)
    path.write_bytes(packed)
    monkeypatch.setattr(LIMITS, "unpacked_bytes", 1000)
    with pytest.raises(DataError, match="1,000 bytes when unpacked"):
        read(path)


def test_the_limit_holds_for_all_files_together(months, monkeypatch):
    monkeypatch.setattr(LIMITS, "file_bytes", 10_000)
    with pytest.raises(DataError, match="more than 10,000 bytes"):
        read(months)


def test_a_parquet_folder_split_by_item_and_period(tmp_path):
    table = pd.DataFrame({"id": ["007", "7", "a/b"], "t": [1, 1, 2], "price": [1.0, 2, 3]})
    table.to_parquet(tmp_path / "p", partition_cols=["id", "t"])
    (tmp_path / "p" / "_SUCCESS").touch()
    assert_same(read(tmp_path / "p"), table)


def test_the_command_takes_several_files_and_overwrites_none(months, capsys):
    flags = ["--item", "id", "--time", "t", "--price", "price"]
    assert main(["facts", str(months / "1.csv"), str(months / "2.csv"), *flags]) == 0
    assert "120 quotes" in capsys.readouterr().out
    assert main(["facts", str(months), *flags, "--output", str(months / "1.csv")]) == 2


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"$FL2@(#) IBM SPSS", "SPSS"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        (b"HEADER RECORD*******LIBRARY", "SAS transport"),
        (b"SQLite format 3\0", "SQLite"),
        (bytes(257) + b"ustar", "tar"),
    ],
)
def test_other_formats_are_named(tmp_path, start, name):
    (tmp_path / "p.dat").write_bytes(start + bytes(600))
    with pytest.raises(DataError, match=f"{name}.*does not read"):
        read(tmp_path / "p.dat")


def test_merged_cells_hold_in_every_row(tmp_path, quotes):
    quotes.sort_values(["firm", "id"]).set_index(["firm", "id", "t"]).to_excel(tmp_path / "p.xlsx")
    assert_same(read(tmp_path / "p.xlsx"), quotes)

    book = openpyxl.Workbook()
    for row in (["id", 2005, 2006, 2007], ["a", 1.5, None, 2], ["Source: a survey"]):
        book.active.append(row)
    book.active.merge_cells("B2:C2")
    book.active.merge_cells("A3:D3")
    book.save(tmp_path / "p.xlsx")
    assert read(tmp_path / "p.xlsx", wide="time").data["price"].tolist() == [1.5, 1.5, 2]


def test_a_far_cell_is_found_and_not_called_damage(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["CV1048576"] = "id"
    book.save(tmp_path / "p.xlsx")
    with pytest.raises(DataError, match=r"over 2 GB.*row 1,048,576 or column 100"):
        read(tmp_path / "p.xlsx")


@pytest.mark.parametrize("other", ["MOVE{}", "x{}", "unit_cost_{}"])
def test_other_columns_of_a_wide_table_are_doubted_and_can_be_left(quotes, other, tmp_path):
    few = quotes[quotes["id"] < 30]
    wide = few.pivot(index="t", columns="id", values="price").add_prefix("price")
    values = np.random.default_rng(0).integers(500, 40_000, (24, 2))
    wide[[other.format(1), other.format(2)]] = 1.5 if "cost" in other else values
    wide.to_csv(tmp_path / "p.csv")
    with pytest.warns(DataWarning, match=f"Columns {other.format(1)}, {other.format(2)} .*pattern"):
        read(tmp_path / "p.csv", wide="item")
    panel = read(tmp_path / "p.csv", wide="item", price="price*")
    assert panel.data["price"].tolist() == few["price"].tolist()
    assert panel.data[other.format(1)].tolist() == wide[other.format(1)].tolist() * 10
