"""The instructor's path, with files shaped like those of Canvas and Moodle."""

import io
import shutil
import zipfile

import pandas as pd
import pytest

from tools.chapters import BuildError
from tools.course import archives
from tools.course.build import build_course
from tools.course.gradebook import grade
from tools.course.roster import read_roster
from tools.course.source import FOLDER

pytestmark = pytest.mark.book
CANVAS = """\ufeffStudent,ID,SIS User ID,SIS Login ID,Section,Name that price (77),Current Score
,,,,,Manual Posting,
    Points Possible,,,,,100.00,(read only)
"Lée, Ann",501,s01,alee,ECON 1,,
"Ng, Cy",502,s02,cng,ECON 1,,
"Ng, Cy",503,s03,cng2,ECON 2,,
"O'Neil, Bo",504,s04,bo,ECON 2,,
"Student, Test",599,,0a1b2c,ECON 1,,
"""
MOODLE = """"First name","Last name","ID number",Institution,"Email address","Course total (Real)"
Ann,Lée,s01,,ann@example.org,-
Cy,Ng,s02,,cy@example.org,-
Cy,Ng,s03,,cy2@example.org,-
Bo,O'Neil,s04,,bo@example.org,-
"""


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    root = tmp_path_factory.mktemp("systems")
    (root / "tasks").mkdir()
    for name in ("magazines", "cartel"):
        shutil.copy(FOLDER / f"{name}.py", root / "tasks")
    for name, text in {"canvas": CANVAS, "moodle": MOODLE}.items():
        (root / "class.csv").write_text(text, "utf-8")
        roster = read_roster(root / "class.csv")
        build_course(root / name, roster, "a long phrase", root / "tasks", check=False)
    return root


@pytest.fixture
def course(courses, tmp_path, request):
    return shutil.copytree(courses / getattr(request, "param", "moodle"), tmp_path / "course")


@pytest.fixture
def solved(courses):
    return (courses / "canvas/source/magazines/magazines.ipynb").read_bytes()


def zipped(files, path=None):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue() if path is None else path.write_bytes(stream.getvalue()) and path


def points(table):
    return table[~table["key"].str.startswith("unplaced")]["points"].fillna(-1).to_dict()


@pytest.mark.parametrize("course", ["canvas"], indirect=True)
def test_canvas_from_its_export_to_its_import(course, solved, tmp_path):
    inner = {"work/ps1.ipynb": solved, "__MACOSX/work/._ps1.ipynb": "x", "work/plot.png": "x"}
    files = {"leeann_501_9001_ps1-1.ipynb": solved, "ngcy_LATE_503_502_work.zip": zipped(inner)}
    table = grade(zipped(files, tmp_path / "submissions.zip"), course, jobs=1)
    assert points(table) == {"501": 60, "502": 0, "503": 60, "504": 0}
    typed = pd.read_csv(course / "grades.csv", dtype=str)
    typed.loc[0, ["written-derive", "written-interpret"]] = ["17,5", "20"]
    typed.to_csv(course / "grades.csv", sep=";", index=False)
    grade(None, course)
    assert (course / "canvas.csv").read_text("utf-8").splitlines()[:4] == [
        "Student,ID,SIS User ID,SIS Login ID,Section,magazines",
        "Points Possible,,,,,100.0",
        '"Lée, Ann",501,s01,alee,ECON 1,97.5',
        '"Ng, Cy",502,s02,cng,ECON 1,0.0',
    ]


def test_moodle_never_guesses_between_namesakes(course, solved, tmp_path, quickly):
    files = {
        "Ann Lee_771203_assignsubmission_file/ps1.ipynb": solved,
        "Ann Lee_771203_assignsubmission_onlinetext/onlinetext.html": "Sorry",
        "Cy Ng_771204_assignsubmission_file_/ps1.ipynb": solved,
    }
    download = zipped(files, tmp_path / "ECON-1.zip")
    table = grade(download, course)
    assert points(table) == {"s01": 60, "s02": -1, "s03": -1, "s04": -1}
    assert table.loc["", "note"] == "Not graded: 2 students have that name."
    assert pd.read_csv(course / "moodle.csv")["magazines"].isna().tolist() == [False, *[True] * 3]

    typed = pd.read_csv(course / "grades.csv", dtype=str)
    typed.fillna({"id": "s03"}).to_csv(course / "grades.csv", index=False)
    for _ in range(2):  # the choice is remembered
        table = grade(download, course)
        assert len(table) == 4 and points(table) == {"s01": 60, "s02": 0, "s03": 60, "s04": 0}
    assert (course / "moodle.csv").read_text("utf-8").splitlines()[:2] == [
        "ID number,Email address,Full name,magazines",
        "s01,ann@example.org,Ann Lée,60.0",
    ]


@pytest.mark.parametrize(
    ("name", "student"),
    [
        ("Cy Ng_7_assignsubmission_file/ps1_s03.ipynb", "s03"),
        ("week 1/O'Neil Bo_7_assignsubmission_file_ps1.ipynb", "s04"),
        ("oneilbo_504_9001_ps1.ipynb", "s04"),
        ("ps1_s02.ipynb.txt", "s02"),
        ("magazines_s02_and_s03.ipynb", ""),
        ("../../s01.ipynb", "s01"),
        ("/s01.ipynb", "s01"),
    ],
)
def test_places(course, solved, tmp_path, quickly, name, student):
    table = grade(zipped({name: solved}, tmp_path / "all.zip"), course, assignment="magazines")
    assert table.index[table["file"].notna()].tolist() == [student]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.zip", "course"]


def test_a_bad_archive_costs_nobody_a_zero(course, solved, tmp_path, quickly, monkeypatch):
    monkeypatch.setitem(archives.UNPACKED, 1, 10**6)
    files = {"s01.ipynb": solved, "s02.zip": "broken", "s03.zip": zipped({"a.txt": "0" * 10**7})}
    table = grade(zipped(files, tmp_path / "all.zip"), course)
    assert points(table) == {"s01": 60, "s02": -1, "s03": -1, "s04": 0}
    assert [table["note"].str.contains(word).sum() for word in ("damaged", "too large")] == [1, 1]


def test_a_renamed_file_leaves_no_unplaced_row(course, solved, tmp_path, quickly):
    (folder := tmp_path / "in").mkdir()
    for name in ("s01.ipynb", "mine.ipynb"):
        (folder / name).write_bytes(solved)
    assert points(grade(folder, course))["s04"] == -1
    (folder / "mine.ipynb").rename(folder / "s02.ipynb")
    table = grade(folder, course)
    assert len(table) == 4 and points(table) == {"s01": 60, "s02": 60, "s03": 0, "s04": 0}


def test_what_cannot_be_graded_is_named(course, solved, tmp_path):
    download = zipped({"s01.ipynb": solved}, tmp_path / "all.zip")
    table = grade(download, course, assignment="cartel")
    assert "of magazines, not of cartel" in table["note"].item()
    with pytest.raises(BuildError, match="Choose from: cartel, magazines"):
        grade(download, course, assignment="ps1")
    download.write_bytes(download.read_bytes()[:100])
    with pytest.raises(BuildError, match="damaged"):
        grade(download, course)


def test_a_moodle_list_without_id_numbers_goes_by_email(tmp_path):
    (tmp_path / "class.csv").write_text(MOODLE.replace("s02", ""), "utf-8")
    assert read_roster(tmp_path / "class.csv")["id"].iloc[1] == "cy@example.org"


def test_blank_rows_do_not_turn_moodles_id_numbers_into_addresses(tmp_path):
    rows = [
        "First name,Last name,ID number,Email address",
        "Ann,Lee,s1,a@example.edu",
        ",,,",
        "",
        "",
    ]
    (path := tmp_path / "moodle.csv").write_text("\n".join(rows))
    assert read_roster(path)["id"].tolist() == ["s1"]
