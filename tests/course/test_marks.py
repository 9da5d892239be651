"""No student loses a mark to their other cells, to another's file, or to a locked gradebook."""

import os
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from tools.course import gradebook
from tools.course.gradebook import grade
from tools.course.roster import read_roster

pytestmark = pytest.mark.book
MOODLE = "Ann Lee_771203_assignsubmission_file"


def unplaced(table):
    return table.loc[table.index.str.startswith("unplaced:"), "file"].tolist()


def retype(tiny, row, **cells):
    table = pd.read_csv(path := tiny.folder / "grades.csv", dtype=str).set_index("key")
    table.loc[row, list(cells)] = list(cells.values())
    table.to_csv(path)


@pytest.mark.parametrize(
    ("after", "answers", "points", "blamed"),
    [
        ({"test-total": ["estimate = total = 99", "exit()"]}, {}, 15, False),
        ({"test-mean": ["quit()", "import time; time.sleep(1)"]}, {}, 15, False),
        ({}, {"total": "estimate = total = data['x'].sum()"}, 15, False),
        ({"test-mean": ["data.loc[0, 'x'] = 5"]}, {}, 15, True),
        ({"given-2": ["import os; os.chdir('..')"]}, {}, 15, True),
        (
            {"given-2": ["def mine(x): return x.mean()"], "answer-mean": ["estimate = 3"]},
            {"mean": "estimate = mine(data['x'])"},
            15,
            True,
        ),
        (
            {"given-2": ["import numpy as np"], "test-mean": ["data['x'] *= 100"]},
            {"total": "total = np.sum(data['x'])"},
            15,
            True,
        ),
        ({}, {"given-2": "import numpy as np", "total": "total = np.sum(data['x'])"}, 15, False),
        ({"test-total": ["estimate = data['x'].mean()"]}, {"mean": "estimate = 3"}, 5, False),
        ({}, {"total": "total = reference.total"}, 10, False),
    ],
    ids=[
        "reuse",
        "quit",
        "answer",
        "in place",
        "folder",
        "helper",
        "both",
        "import",
        "wrong",
        "peek",
    ],
)
def test_an_answer_is_judged_apart_from_other_cells(tiny, after, answers, points, blamed):
    row = tiny.build().grade({"s1.ipynb": tiny.solved(after=after, **answers)}).loc["mean/s1"]
    assert (row["points"], "cost no points" in row["note"]) == (points, blamed)


def test_of_notebooks_with_one_time_the_best_counts(tiny):
    tiny.build()
    files = {
        f"{MOODLE}/mean.ipynb": tiny.solved(),
        f"{MOODLE}/mean_old.ipynb": tiny.solved(mean="estimate = 3"),
        f"{MOODLE}/mean_plain.ipynb": tiny.blank(),
        f"{MOODLE}/mean_plots.ipynb": nbformat.writes(nbformat.v4.new_notebook()),
    }
    row = tiny.grade(files).loc["mean/s1"]
    assert row["points"] == 15 and "best of 2 notebooks" in row["note"]
    later = tiny.grade({name: files[name] for name in files if "plots" in name})
    assert later.loc["mean/s1", "points"] == 15 and len(unplaced(later)) == 1


@pytest.mark.usefixtures("quickly")
class TestPlaces:
    def test_copies_of_an_assignment_are_told_apart(self, tiny):
        tiny.build(names=("mean", "copy"))
        plain = nbformat.reads(tiny.solved(), 4)
        del plain.metadata["sslib"]
        files = {"s1/work.ipynb": tiny.solved("copy"), "s2/work.ipynb": tiny.solved()}
        files |= {"s1/mean.ipynb": nbformat.writes(plain), "s2/x.ipynb": nbformat.writes(plain)}
        table = tiny.grade(files)
        assert table["file"].dropna().to_dict() == {
            "copy/s1": "s1/work.ipynb",
            "mean/s1": "s1/mean.ipynb",
            "mean/s2": "s2/work.ipynb",
            "unplaced:s2/x.ipynb": "s2/x.ipynb",
        }

    def test_a_file_goes_to_nobody_when_in_doubt(self, tiny):
        tiny.build("id,name\n1,Ann Lee\n2,Benjamin Okoro\ns3,Cy Ng\n")
        doubtful = [
            "okoroben_502_9001_mean-1.ipynb",
            "okoroben_502_9002_mean_1.ipynb",
            "mean (2).ipynb",
            "week 1/mean.ipynb",
            "1/mean_s3.ipynb",
            "Ann Lee s3.ipynb",
            "Cy Ng_71_assignsubmission_file/mean.ipynb",
            "Cy Ng_72_assignsubmission_file/mean.ipynb",
        ]
        table = tiny.grade(dict.fromkeys([*doubtful, "in_2026_10_01/mean_2.ipynb"], tiny.solved()))
        assert unplaced(table) == doubtful
        assert table["points"].dropna().to_dict() == {"mean/2": 60}

    def test_a_copy_is_not_graded_as_the_original(self, tiny):
        tiny.build(names=("mean", "copy"))
        table = tiny.grade({"s1.ipynb": tiny.solved("copy")}, assignment="mean")
        assert "of copy, not of mean" in table["note"].item()

    def test_untouched_handouts_in_a_students_folder_count_for_nothing(self, tiny):
        tiny.build(names=("mean", "second"))
        first = tiny.grade(
            {"s1/mean.ipynb": tiny.solved(), "s1/second.ipynb": tiny.blank("second")}
        )
        assert first["points"].to_dict() == {"mean/s1": 60, "mean/s2": 0}
        files = {"s1/mean.ipynb": tiny.blank(), "s1/second.ipynb": tiny.solved("second")}
        later = tiny.grade(files, day=8)
        assert later.loc["mean/s1", "checksum"] == first.loc["mean/s1", "checksum"]
        assert later.loc["second/s1", "file"] == "s1/second.ipynb"

    def test_an_older_archive_does_not_undo_a_resubmission(self, tiny):
        tiny.build().grade({"s1/new.ipynb": tiny.solved()}, day=5)
        row = tiny.grade({"s1/old.ipynb": tiny.solved(mean="pass")}).loc["mean/s1"]
        assert row["file"] == "s1/new.ipynb" and "older s1/old.ipynb" in row["note"]

    def test_a_zipped_parent_folder_is_no_student(self, tiny):
        tiny.build(None)
        files = dict.fromkeys(["ps1/ann/mean.ipynb", "ps1/ben/mean.ipynb"], tiny.solved())
        assert tiny.grade(files).index.tolist() == ["mean/ann", "mean/ben"]

    def test_archives_of_one_name_keep_a_row_each(self, tiny):
        tiny.build(names=("mean", "second"))
        tiny.grade({"s1.ipynb": tiny.solved(), "s2/work.rar": "one"}, assignment="mean")
        table = tiny.grade({"s2/work.rar": "two"}, assignment="second")
        assert len(unplaced(table)) == 2 and pd.isna(table.loc["mean/s2", "points"])

    def test_canvas_ids_beat_names(self, tiny):
        head = "LastName,FirstName,ID,SIS User ID,Section\n    Points Possible,,,,\n"
        tiny.build(f"{head}Lee,Ann,501,s1,A\nStudent,Test,599,,A\n")
        assert read_roster(tiny.root / "class.csv")["id"].tolist() == ["501"]
        assert len(unplaced(tiny.grade({"leeann_777_9001_mean.ipynb": tiny.solved()}))) == 1

    def test_next_weeks_archive_may_reuse_any_name(self, tiny):
        tiny.build(names=("mean", "second"))
        tiny.grade({"s1.ipynb": tiny.solved(), "work.ipynb": tiny.solved(), "s2.zip": "broken"})
        retype(tiny, "unplaced:work.ipynb", id="s2")
        table = tiny.grade(dict.fromkeys(["s2.ipynb", "work.ipynb"], tiny.solved("second")))
        assert sorted(unplaced(table)) == ["s2.zip", "work.ipynb", "work.ipynb"]
        assert table.loc["second/s2", "file"] == "s2.ipynb"
        assert table.loc[["mean/s2", "second/s1"], "points"].isna().all()

    def test_clutter_and_odd_names_stop_nothing(self, tiny):
        tiny.build()
        for name in ("source/.DS_Store", "source/Thumbs.db", "source/ps0/ps0.ipynb"):
            (tiny.folder / name).parent.mkdir(exist_ok=True)
            (tiny.folder / name).write_bytes(b"\0\0\0\1Bud1")
        (work := tiny.root / "in [1]" / "s1").mkdir(parents=True)
        for name in ("mean.ipynb", "mean.ipynb~", "../desktop.ini", "../~$marks.xlsx"):
            (work / name).write_text(tiny.solved())
        table = grade(work.parent, tiny.folder)
        assert table[["points", "note"]].to_numpy().tolist() == [[60, ""], [0, "No submission."]]
        try:
            (work.parent / os.fsdecode(b"s2 caf\xe9.ipynb")).write_text(tiny.solved())
        except (OSError, UnicodeError):
            pytest.skip("this system allows only valid names")
        assert grade(work.parent, tiny.folder)["points"].tolist() == [60, 60]

    def test_a_locked_gradebook_loses_nothing(self, tiny, monkeypatch):
        tiny.build().grade({"s1.ipynb": tiny.solved()})
        replace = Path.replace

        def as_on_windows(draft, target):
            if target.name in ("grades.csv", "moodle.csv"):
                raise PermissionError(13, "in use")
            return replace(draft, target)

        with monkeypatch.context() as patch, pytest.warns(UserWarning, match="marks are kept"):
            patch.setattr(Path, "replace", as_on_windows)
            tiny.grade({"s2.ipynb": tiny.solved()})
        retype(tiny, "mean/s1", points="55")
        assert grade(None, tiny.folder)["points"].tolist() == [55, 60]
        assert pd.read_csv(tiny.folder / "moodle.csv")["mean"].tolist() == [55, 60]
        assert not list(tiny.folder.glob("*waiting*"))

    def test_what_is_typed_during_grading_or_into_feedback_stays(self, tiny, monkeypatch):
        tiny.build().grade({"s1.ipynb": tiny.solved()})
        with (comment := tiny.folder / "comments/s1/mean.txt").open("a") as file:
            file.write("Nicely done.\n")
        mark = gradebook.mark
        monkeypatch.setattr(
            gradebook, "mark", lambda *given: retype(tiny, "mean/s2", late="yes") or mark(*given)
        )
        assert tiny.grade({"s1.ipynb": tiny.solved()}).loc["mean/s2", "late"] == "yes"
        assert re.findall(r".+", comment.read_text())[1:] == ["Nicely done."]

    def test_moodle_gets_no_column_with_blanks(self, tiny):
        head = "First name,Last name,ID number,Email address\n"
        tiny.build(f"{head}Ann,Lee,A1,ann@example.org\nBen,Okoro,,ben@example.org\n")
        tiny.grade({f"{MOODLE}/mean.ipynb": tiny.solved()})
        assert (tiny.folder / "moodle.csv").read_text().splitlines()[:2] == [
            "Email address,Full name,mean",
            "ann@example.org,Ann Lee,60.0",
        ]
