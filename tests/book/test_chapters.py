import ast
import json
import re
import sys
import tomllib
from importlib import import_module

import nbformat
import pandas as pd
import pytest

from sslib.datasets._published import published_entries
from sslib.replication._fits import stored
from sslib.replication._rules import COLUMNS, UNEXPLAINED
from tools.chapters import ROOT, chapters, execute_all, place, table_pages
from tools.noise import DRAWS
from tools.scorecard import explanations

pytestmark = pytest.mark.book
PAPERS = sorted(path.name for path in (ROOT / "data" / "published").iterdir() if path.is_dir())
LINK = re.compile(r"\[([^\]]+)\]\([\w./]+\.(?:md|ipynb|py)\)")
KEY = ["table", "row", "column"]
PARTS = [
    "The question",
    "The model",
    "The plain estimator",
    "The data",
    "Estimation",
    "The paper's tables",
    "Does the estimator work?",
    "Exercises",
    "Further reading",
]


def rows_of(path, paper):
    ledger = pd.read_csv(path, dtype=dict.fromkeys(KEY, str))
    assert ledger.columns.tolist() == COLUMNS
    return ledger[ledger["paper"] == paper].reset_index(drop=True)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_published_number_is_within_its_noise_of_its_pin(built, paper, has_files, moved):
    rows = rows_of(built / "ledger.csv", paper)
    assert set(rows.set_index(KEY).index) == set(published_entries(paper).index)
    assert not moved(rows[rows["verdict"] != "not-run"], complete=has_files)


@pytest.mark.parametrize("paper", DRAWS)
def test_the_stored_noise_comes_from_the_code_that_makes_the_tables(built, paper):
    """If this fails, run `python -m tools.noise`."""
    rows = rows_of(built / "ledger.csv", paper)
    for label in import_module(f"sslib.replication.{paper}").CachedFits.labels:
        forms, seeds = stored(paper, label)
        now = rows[rows["label"] == label].set_index(KEY)["ours"]
        drift = ((now - forms["default"]).abs() / seeds.std(axis=1)).dropna()
        assert seeds.shape[1] >= 20 and len(drift) >= 5
        assert drift.quantile(0.75) < 0.25, label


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
    main = page.partition("## The rules")[0]
    assert len(re.findall(r"^- \[.*:\*\* \d", main, re.MULTILINE)) == len(PAPERS)


def test_the_chapters_conclusions_follow_from_their_numbers(built):
    false = json.loads((built / "false.json").read_text())
    assert false == {chapter.stem: "[]" for chapter in chapters()}


def test_a_download_is_the_whole_chapter_with_no_site_markup(built):
    # Chapters run in an empty folder, so the same code and only these imports will run anywhere.
    allowed = {"sslib", "numpy", "pandas", "scipy", "matplotlib", "joblib", "IPython"}
    for chapter in chapters() + table_pages():
        download = nbformat.read(built / "html" / "_sources" / "notebooks" / place(chapter), 4)
        nbformat.validate(download)
        assert download.cells.pop(1).id == "install"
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
            assert not re.search(r"```\{|:::|\{\w+\}`|\.(md|ipynb|py)\b[^ ]*\)", "\n".join(shown))


# Another economy for each chapter, and what must then hold among its variables.
ADAPTED = {
    "introduction": ({"rise": 0.2, "fall": 0.3}, ["abs(change[change != 0]).min() > 0.2"]),
    "cartel": (
        {"desired.cartel": 0.05},
        [
            "abs(result.params['desired.cartel'] - 0.05) < 0.07",
            "abs(studies['ML'].params['desired.cartel'].mean() - 0.05) < 0.05",
            "studies['ML'].summary().loc['desired.cartel', 'truth'] == 0.05",
            "true_overcharge.iloc[-1] < 0.15",
        ],
    ),
    "norway": (
        {"sigma": 0.06, "january": 1.0},
        [
            "abs(rehearsal.params['sigma'] - 0.06) < 0.008",
            "abs(large.params['january'] - 1).max() < 0.15",
            "abs(real_fit.params['january'] - 0.7) < 0.15",  # the real moments stay real
        ],
    ),
    "switzerland": (
        {"desired.cost": 0.5, "sigma_e": 0.08, "rise": 0.15, "fall": 0.2},
        [
            "abs(fast.params['sigma_e'] - 0.08) < 0.015",
            "abs(samples['exogenous, window 12'].params['desired.cost'].mean() - 0.5) < 0.1",
            "sslib.price_facts(panel)['size'] > 0.15",
        ],
    ),
    "brazil": (
        {"zeta": 0.4, "rise": 0.12},
        [
            "abs(studies['own index'].params['exact, instrumented|zeta'].mean() - 0.4) < 0.05",
            "abs(result.params['zeta'] - 0.4) < 0.1",
            "abs(bias['outside index', 'exact, projected', 'rise']) < 0.1",
        ],
    ),
    "magazines": (
        {"cost_mean": -3.0, "cost_sd": 1.5},
        [
            "np.isclose(np.log(panel.data['cost']).median(), -3)",
            "abs(study.loc['Model 1', 'bias']).max() < 0.7",
            "np.isclose(grid['cost_mean'][24], -3)",
        ],
    ),
    "real_prices": (
        {"sigma.2": 0.1},
        ["abs(study.params['sigma.2'].mean() - 0.1) < 0.015"],
    ),
    "surge": ({"peak": 0.015}, ["abs(plain.loc['2022':, 'shock'].mean() - 0.0095) < 0.003"]),
    "comparison": ({"frequency": 0.22}, ["abs(seen['frequency'] - 0.22).max() < 0.04"]),
    "own_data": (
        {"pass_through": 0.5},
        ["abs(fits['stochastic bands'].params['desired.log(cost)'] - 0.5) < 0.05"],
    ),
}
WRITERS = ["cartel", "brazil"]  # the chapters whose whole ledger is quick


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    """Everything with another seed and no files, and each chapter with another economy."""
    folder, copies = tmp_path_factory.mktemp("quick"), tmp_path_factory.mktemp("adapted")
    usual = {"seed": 1, "quick": True, "figures": False}
    runs = dict.fromkeys(table_pages(), usual)
    for chapter in chapters():
        notebook, (params, claims) = nbformat.read(chapter, 4), ADAPTED[chapter.stem]
        source = f"print([claim for claim in {claims!r} if not eval(claim)])"
        notebook.cells.append(nbformat.v4.new_code_cell(source))
        nbformat.write(notebook, copies / chapter.name)
        runs[copies / chapter.name] = usual | {"params": params}
    for paper in WRITERS:
        runs[copies / f"{paper}.ipynb"]["ledger_path"] = str(folder / f"{paper}.csv")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSLIB_DATA", str(folder / "empty"))
        assert len(list(execute_all(runs, folder))) == len(ADAPTED) + len(PAPERS)
    return folder


@pytest.mark.parametrize("name", ADAPTED)
def test_a_chapter_follows_another_economy(quick, name):
    assert nbformat.read(quick / f"{name}.ipynb", 4).cells[-1].outputs[0].text == "[]\n"


@pytest.mark.parametrize("paper", WRITERS)
def test_a_chapter_given_a_ledger_path_writes_all_of_its_papers_rows(quick, paper):
    ours, theirs = (rows_of(quick / part / f"{paper}.csv", paper) for part in (".", "tables"))
    pd.testing.assert_frame_equal(ours, theirs)  # another economy changes nothing in them


@pytest.mark.parametrize("paper", PAPERS)
def test_a_quick_run_with_another_seed_and_no_files_still_reports(quick, paper):
    rows = rows_of(quick / "tables" / f"{paper}.csv", paper)
    assert (rows["verdict"] == "not-run").any() == (paper != "norway")
    assert not (quick / "empty").exists()
    assert set(rows.set_index(KEY).index) == set(published_entries(paper).index)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_chapter_has_its_parts_and_solved_exercises(paper):
    cells = nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert [part for part in re.findall(r"^## (.*)", prose, re.MULTILINE) if part in PARTS] == PARTS
    assert sum("solution" in cell.metadata.get("tags", []) for cell in cells) >= 3


@pytest.mark.parametrize("paper", PAPERS)
def test_a_chapter_is_short_and_shows_most_of_its_code(paper):
    lines = {True: 0, False: 0}
    for cell in nbformat.read(ROOT / "notebooks" / f"{paper}.ipynb", 4).cells:
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type == "code" and not tags & {"solution", "prose"}:
            lines[tags <= {"setup", "parameters", "plain", "plain-data"}] += len(
                re.findall(r"\S.*", cell.source)
            )
    assert lines[True] + lines[False] < 450 and lines[True] > lines[False], lines


@pytest.mark.parametrize("paper", PAPERS)
def test_a_page_opens_with_its_question_and_picture(built, paper):
    cells = nbformat.read(built / "stage" / "notebooks" / f"{paper}.ipynb", 4).cells
    assert cells[1].source.startswith("## The question")
    assert "image/png" in cells[2].outputs[0].data


@pytest.mark.parametrize("page", table_pages(), ids=lambda path: path.stem)
def test_a_tables_page_shows_and_links_every_table_in_order_and_hides_no_work(page):
    cells, tables = (
        nbformat.read(page, 4).cells,
        import_module(f"sslib.replication.{page.stem}").TABLES,
    )
    text = "\n".join(cell.source for cell in cells)
    assert re.findall(r'paper\.show\("?([\w-]+)', text) == list(tables)
    assert set(tables) == set(published_entries(page.stem).index.unique("table"))
    for function in tables.values():
        assert f"[`{function.__name__}`](../../sslib/replication/{page.stem}/__init__.py)" in text
    harmless = {"Markdown", "display", "abs", "join", "len", "max", "mean", "median", "items"}
    harmless |= {"min", "pivot", "query", "rows", "sum", "values"}
    for cell in cells:
        if "remove-input" in cell.metadata.get("tags", []):
            calls = [n.func for n in ast.walk(ast.parse(cell.source)) if isinstance(n, ast.Call)]
            assert {getattr(f, "attr", None) or f.id for f in calls} <= harmless, cell.source


def test_each_notebook_has_one_cell_of_parameters():
    for path in chapters() + table_pages():
        tags = [cell.metadata.get("tags", []) for cell in nbformat.read(path, 4).cells]
        assert sum("parameters" in each for each in tags) == 1, path


def test_notebooks_are_committed_without_outputs():
    cells = [cell for path in chapters() + table_pages() for cell in nbformat.read(path, 4).cells]
    assert cells
    assert not any(cell.get("outputs") for cell in cells)
