"""The build's refusals, on a book of one tiny chapter."""

import shutil

import jupytext
import pytest

from tools.build_book import build
from tools.chapters import ROOT, BuildError

pytestmark = pytest.mark.book


@pytest.fixture
def tiny(tmp_path):
    def make(cell, page="# Home"):
        shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
        shutil.copy(ROOT / "_config.yml", tmp_path)
        (tmp_path / "book" / "index.md").write_text(page)
        toc = "format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/one\n"
        (tmp_path / "_toc.yml").write_text(toc)
        script = '# %% [markdown]\n# # One\n\n# %% tags=["parameters"]\nseed = 0\nquick = False\n'
        notebook = jupytext.reads(f"{script}\n# %%\n{cell}\n", "py:percent")
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        notebook.metadata["kernelspec"] = kernel
        (tmp_path / "notebooks").mkdir()
        jupytext.write(notebook, tmp_path / "notebooks" / "one.ipynb")
        jupytext.write(notebook, tmp_path / "notebooks" / "one.py", fmt="py:percent")
        return tmp_path

    return make


def test_parameters_reach_the_chapter(tiny):
    root = tiny("print('answer', 6 * seed, quick)")
    build(root / "_build", root=root, seed=7, quick=True)
    assert "answer 42 True" in (root / "_build/html/notebooks/one.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("ratio = 1 / seed", r"(?s)one.ipynb failed.*ratio = 1 / seed.*ZeroDivisionError"),
        ("import warnings\nwarnings.warn('wobbly')", r"(?s)warned.*UserWarning: wobbly"),
        ("import matplotlib.pyplot as plt\nplt.plot([1]);", "no alt text"),
    ],
)
def test_a_faulty_chapter_stops_the_build(tiny, monkeypatch, cell, message):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    root = tiny(cell)
    (root / "_build" / "html").mkdir(parents=True)
    with pytest.raises(BuildError, match=message):
        build(root / "_build", root=root)
    assert not (root / "_build" / "html").exists()


def test_a_broken_link_stops_the_build(tiny):
    root = tiny("pass", page="# Home\n\n[gone](nowhere.md)")
    with pytest.raises(BuildError, match="nowhere"):
        build(root / "_build", root=root)


def test_a_notebook_that_lags_its_script_stops_the_build(tiny):
    root = tiny("x = 1")
    with (root / "notebooks" / "one.py").open("a") as script:
        script.write("x = 2\n")
    with pytest.raises(BuildError, match="jupytext --sync"):
        build(root / "_build", root=root)
