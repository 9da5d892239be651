import re
import sys
import tomllib
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from sslib.datasets._published import published_entries
from sslib.replication._rules import COLUMNS, UNEXPLAINED
from tools.chapters import ROOT, chapters, execute_all
from tools.scorecard import explanations

pytestmark = pytest.mark.book
PAPERS = sorted(path.name for path in (ROOT / "data" / "published").iterdir() if path.is_dir())
LINK = re.compile(r"\[([^\]]+)\]\([\w./]+\.(?:md|ipynb)\)")
KEY = ["table", "row", "column"]
PARTS = [
    "The question",
    "The model",
    "The plain version",
    "The data",
    "Estimation",
    "The paper's tables",
    "Does the estimator work?",
    "Exercises",
]


def rows_of(path, paper):
    ledger = pd.read_csv(path, dtype=dict.fromkeys(KEY, str))
    assert ledger.columns.tolist() == COLUMNS
    return ledger[ledger["paper"] == paper].reset_index(drop=True)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_published_number_has_its_pinned_verdict(built, paper, has_files):
    rows = rows_of(built / "ledger.csv", paper)
    assert set(rows.set_index(KEY).index) == set(published_entries(paper).index)
    pinned = pd.read_csv(Path(__file__).parent / "verdicts" / f"{paper}.csv", dtype=str)
    ran = rows["verdict"] != "not-run"
    assert ran.all() or not has_files
    rows, pinned = (
        rows[ran],
        pinned.merge(rows.loc[ran, [*KEY, "evidence"]], how="left" if has_files else "inner"),
    )
    changed = set(rows[pinned.columns].itertuples(False)) ^ set(pinned.itertuples(False))
    assert not sorted(changed)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_difference_is_explained(built, paper, has_files):
    rows = rows_of(built / "ledger.csv", paper).query("verdict == 'differs'")
    assert rows["note"].notna().all()
    assert not rows["note"].str.contains(UNEXPLAINED).any()
    stories = tomllib.loads((ROOT / "book" / "differences.toml").read_text("utf-8"))[paper]
    told, titles = set(explanations(rows, stories)), {story["title"] for story in stories}
    assert told == titles if has_files else told <= titles


def test_the_scorecard_opens_with_every_table(built):
    page = (built / "stage" / "book" / "scorecard.md").read_text("utf-8")
    opening = page.partition("## Table by table")[2].partition("## The counts")[0]
    lines = [line for line in opening.splitlines() if re.search(r":\*\* \d", line)]
    assert len(lines) == 27


def prose_of(built, name):
    cells = nbformat.read(built / "stage" / "notebooks" / f"{name}.ipynb", 4).cells
    return " ".join(" ".join(c.source for c in cells if c.cell_type == "markdown").split())


def figures(pattern, text):
    return [float(value) for value in re.search(pattern.replace("#", r"([\d.]+)"), text).groups()]


def test_the_introductions_regressions_err_on_both_sides(built):
    text = prose_of(built, "introduction")
    flat, steep = figures(r"the slope is #\. Most.*but gives #\. ", text)
    assert flat < 0.8 and steep > 1.2


def test_the_comparisons_conclusions_follow_from_its_numbers(built):
    text = prose_of(built, "comparison")
    calvo, slowest = figures("Calvo prices pass on #% at once.*? between #%", text)
    assert abs(calvo - 30) < 3 and slowest > 2 * calvo
    assert figures("all three quantities to within #%", text)[0] <= 10
    found, true = figures("an impact of #% for a true #%", text)
    assert found > 2 * true
    right, caught, wrong = figures("misses by more than #, and # of the # wrong", text)
    assert right < 1 and caught > wrong / 2


def test_a_download_is_the_whole_chapter_with_no_site_markup(built):
    # Chapters run in an empty folder, so the same code and only these imports will run anywhere.
    allowed = {"sslib", "numpy", "pandas", "scipy", "matplotlib", "joblib", "IPython"}
    for chapter in chapters():
        download = nbformat.read(built / "html" / "_sources" / "notebooks" / chapter.name, 4)
        nbformat.validate(download)
        source = nbformat.read(chapter, 4)
        assert len(download.cells) == len(source.cells)
        for ours, theirs in zip(source.cells, download.cells, strict=True):
            shown = [o.get("data", {}).get("text/markdown", "") for o in theirs.get("outputs", [])]
            if ours.cell_type == "code":
                assert LINK.sub(r"\1", ours.source) == theirs.source
                imported = re.findall(r"^(?:import (\w+)|from (\w+)\S* import)", ours.source, re.M)
                assert set(map("".join, imported)) <= allowed | sys.stdlib_module_names
            else:
                shown.append(theirs.source)
            assert not re.search(r"```\{|:::|\{\w+\}`|\.(md|ipynb)\b[^ ]*\)", "\n".join(shown))


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSLIB_DATA", str(folder / "empty"))
        assert len(list(execute_all(chapters(), folder, seed=1, quick=True))) > len(PAPERS)
    return folder


@pytest.mark.parametrize("paper", PAPERS)
def test_a_quick_run_with_another_seed_and_no_files_still_reports(quick, paper):
    rows = rows_of(quick / f"{paper}.csv", paper)
    assert (rows["verdict"] == "not-run").any() == (paper in ("cartel", "magazines"))
    assert not (quick / "empty").exists()
    assert set(rows.set_index(KEY).index) == set(published_entries(paper).index)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_chapter_has_its_eight_parts_and_solved_exercises(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert re.findall(r"^## (.*)", prose, re.MULTILINE)[:8] == PARTS
    assert sum("solution" in cell.metadata.get("tags", []) for cell in cells) >= 3


def test_notebooks_are_committed_without_outputs():
    cells = [cell for chapter in chapters() for cell in nbformat.read(chapter, 4).cells]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)
