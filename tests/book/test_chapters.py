import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from sslib.datasets._published import published_entries
from sslib.replication._rules import COLUMNS, UNEXPLAINED
from tools.chapters import ROOT, chapters, execute_all

pytestmark = pytest.mark.book
PAPERS = sorted(path.name for path in (ROOT / "data" / "published").iterdir() if path.is_dir())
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
def test_every_difference_is_explained(built, paper):
    notes = rows_of(built / "ledger.csv", paper).query("verdict == 'differs'")["note"]
    assert notes.notna().all()
    assert not notes.str.contains(UNEXPLAINED).any()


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
