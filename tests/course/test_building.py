"""A build never costs the instructor a file."""

import pytest

from tools.chapters import BuildError
from tools.course import folder

pytestmark = pytest.mark.book
OWN = ["source/ps0/ps0.ipynb", "release/ps0/x", "guides/mine.md", "students/s2/mean/notes.txt"]
CHANGE = ("size=9", "size=8")


def put(tiny, name, text="mine"):
    (path := tiny.folder / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_only_our_own_unedited_files_are_removed(tiny):
    for name in OWN:
        put(tiny, name)
    tiny.build(names=("mean", "old"))
    put(tiny, "guides/old.json")
    with pytest.warns(UserWarning, match=r"Left as you edited.*guides/old\.json"):
        files = tiny.build("id\ns1\n", edit=CHANGE).files()
    assert [name for name in files if files[name] == b"mine"].count("guides/old.json") == 1
    assert {name for name in files if "old" in name or "s2" in name} == {OWN[3], "guides/old.json"}
    assert all(files[name] == b"mine" for name in OWN)
    assert files["students/s1/mean/data.csv"].count(b"\n") == 1 + 8
    assert not (tiny.folder / "source" / "old").exists()


def test_an_edit_stays_or_stops_the_build(tiny):
    tiny.build()
    put(tiny, "students/s1/mean/data.csv")
    with pytest.warns(UserWarning, match="Left as you edited"):
        before = tiny.build("id\ns1\ns2\nlate\n").files()
    assert (
        before["students/s1/mean/data.csv"] == b"mine" and "students/late/mean/data.csv" in before
    )
    with pytest.raises(BuildError, match=r"overwrite your own work.*students/s1/mean/data\.csv"):
        tiny.build(edit=CHANGE)
    assert tiny.files() == before


def test_the_instructors_assignment_of_the_same_name_is_not_replaced(tiny):
    put(tiny, "source/mean/mean.ipynb")
    with pytest.raises(BuildError, match="overwrite your own work"):
        tiny.build()
    assert tiny.files() == {"source/mean/mean.ipynb": b"mine"}


def test_a_build_without_the_class_list_leaves_the_class_alone(tiny):
    before = tiny.build().files()
    after = tiny.build(None, edit=CHANGE).files()
    changed = {name.split("/")[0] for name in before if before[name] != after[name]}
    assert changed - {"gradebook.db"} == {"source", "release", "built.json"}
    assert "students/s2/mean/data.csv" not in tiny.build("id\ns1\n").files()


def test_a_failed_build_leaves_the_course_whole(tiny, monkeypatch):
    before, write, calls = tiny.build().files(), folder.write, []
    with pytest.raises(BuildError, match="ZeroDivisionError"):
        tiny.build(edit=("size=9", "size=1 // 0"))

    def until_the_disk_is_full(path, content):
        calls.append(path)
        if path.name == "built.json":
            raise OSError("disk full")
        write(path, content)

    monkeypatch.setattr(folder, "write", until_the_disk_is_full)
    with pytest.raises(OSError, match="disk full"):
        tiny.build("id\ns1\nlate\n", edit=CHANGE)
    assert len(calls) > 5 and tiny.files() == before


def test_a_course_without_a_record_keeps_a_copy_of_what_is_replaced(tiny):
    (tiny.build().folder / "built.json").unlink()
    put(tiny, "source/mean/mean.ipynb")
    with pytest.warns(UserWarning, match="kept in .*replaced-1"):
        files = tiny.build().files()
    assert files["replaced-1/source/mean/mean.ipynb"] == b"mine" != files["source/mean/mean.ipynb"]


def test_a_late_student_without_an_id_number_does_not_rename_the_class(tiny):
    moodle = "First name,Last name,ID number,Email address\nAnn,Lee,A1,ann@example.org\n"
    tiny.build(moodle)
    with pytest.raises(BuildError, match=r"change the id A1 to ann@example\.org"):
        tiny.build(f"{moodle}Cy,Late,,cy@example.org\n")
