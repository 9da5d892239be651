"""The build's refusals and options, on a book of one tiny chapter."""

import importlib.util
import os
import re
import shutil
import subprocess

import jupytext
import nbformat
import pytest
import yaml

from tools import pdf
from tools.build_book import build
from tools.chapters import ROOT, BuildError
from tools.figures import offer_figures
from tools.latex import html_to_latex
from tools.notebooks import as_download, link_terms
from tools.repository import Repository

pytestmark = pytest.mark.book


@pytest.fixture
def tiny(tmp_path):
    def make(cell, page="# Home", url=""):
        shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
        shutil.copy(ROOT / "book" / "references.bib", tmp_path / "book")
        config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
        (tmp_path / "_config.yml").write_text(yaml.safe_dump(config | {"repository": {"url": url}}))
        (tmp_path / "book" / "index.md").write_text(page)
        (tmp_path / "book" / "run.md").write_text("# Run\n\n<!-- source --><!-- end -->")
        toc = (
            "format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/one\n- file: book/run"
        )
        (tmp_path / "_toc.yml").write_text(toc)
        script = (
            "# %% [markdown]\n# # One\n#\n# Go [home](../book/index.md).\n\n"
            '# %% tags=["parameters"]\nseed = 0\nquick = False\n'
        )
        notebook = jupytext.reads(f"{script}\n# %%\n{cell}\n", "py:percent")
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        notebook.metadata["kernelspec"] = kernel
        (tmp_path / "notebooks").mkdir()
        jupytext.write(notebook, tmp_path / "notebooks" / "one.ipynb")
        jupytext.write(notebook, tmp_path / "notebooks" / "one.py", fmt="py:percent")
        return tmp_path

    return make


def test_parameters_reach_the_chapter_and_no_button_shows_without_an_address(tiny):
    root = tiny("print('answer', 6 * seed, quick)")
    build(root / "_build", root=root, seed=7, quick=True)
    page = (root / "_build/html/notebooks/one.html").read_text("utf-8")
    assert "answer 42 True" in page
    assert not any(host in page for host in ("github.com", "mybinder.org", "colab.research"))
    install = nbformat.read(root / "_build/html/_sources/notebooks/one.ipynb", 4).cells[1].source
    (archive,) = (root / "_build/html/_downloads").rglob("*.zip")
    assert f'%pip install --quiet "./{archive.name}"' in install and "Run it yourself" in install
    assert not (root / "_build/html/binder").exists()


def test_one_setting_adds_launch_buttons_that_install_the_library(tiny):
    root = tiny("pass", url="https://github.com/Owner/book.git")
    build(root / "_build", root=root)
    html, notebook = root / "_build" / "html", "_sources/notebooks/one.ipynb"
    page = (html / "notebooks" / "one.html").read_text("utf-8")
    assert f"colab.research.google.com/github/Owner/book/blob/gh-pages/{notebook}" in page
    assert f"mybinder.org/v2/gh/Owner/book/gh-pages?urlpath=lab/tree/{notebook}" in page
    requirement = "sslib @ git+https://github.com/Owner/book"
    assert (html / "binder" / "requirements.txt").read_text() == f"{requirement}\n"
    title, install = nbformat.read(html / notebook, 4).cells[:2]
    assert f'%pip install --quiet "{requirement}"' in install.source
    assert "(https://owner.github.io/book/notebooks/../book/index.html)" in title.source
    assert "https://owner.github.io/book/book/run.html" in install.source
    assert "git clone https://github.com/Owner/book\n" in (html / "book/run.html").read_text(
        "utf-8"
    )


def test_an_install_cell_that_fails_says_so(tiny, monkeypatch, capsys):
    cell = as_download(tiny("pass") / "notebooks" / "one.ipynb", None).cells[1].source
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(AssertionError, match="pip failed"):
        exec(re.sub("%pip.*", "pass", cell), {})
    assert "Installed" not in capsys.readouterr().out


def test_two_figures_of_one_name_stop_the_build(tmp_path):
    captions = ["**Prices** rise.", "**Prices** fall."]
    shown = [{kind: text} for text in captions for kind in ("image/png", "text/markdown")]
    cell = nbformat.v4.new_code_cell("# One")
    cell.outputs = [nbformat.v4.new_output("display_data", data) for data in shown]
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "one.ipynb")
    (tmp_path / "one").mkdir()
    (tmp_path / "one" / "prices.txt").write_text(captions[1])
    (tmp_path / "data.md").touch()
    with pytest.raises(BuildError, match=r"(?s)same words.*rise"):
        offer_figures(tmp_path / "figures.md", tmp_path, ["notebooks/one"])


@pytest.mark.parametrize(
    "url", ["github.com/a/b", "https://example.com/a/b", "https://github.com/a"]
)
def test_a_bad_address_is_refused(url):
    with pytest.raises(BuildError, match="must read"):
        Repository.of({"repository": {"url": url}})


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


def test_missing_tex_is_named_with_its_packages(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BuildError, match=r"(?s)lacks xelatex.*wrapfig.sty.*install texlive-xetex"):
        pdf.check_tex()
    transcript = "! LaTeX Error: File `rare.sty' not found.\n"
    assert "lacks rare.sty" in pdf.tex_error(transcript, tmp_path)
    assert "! Undefined" in pdf.tex_error("text\n! Undefined control sequence.\n", tmp_path)


def test_a_printed_table_keeps_its_grid_and_its_text():
    rows = '<tr><th rowspan="2">a_1</th><td>5%</td></tr><tr><td>x &amp; y</td></tr>'
    lines = html_to_latex(f"<table>{rows}</table>").splitlines()
    assert [line for line in lines if line.endswith(r"\\")] == [r"a\_1 & 5\% \\", r" & x \& y \\"]


def test_the_whole_book_is_typeset(built):
    try:
        pdf.check_tex()
    except BuildError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    book = pdf.build_pdf(built)
    log = (built / "pdf" / "_build" / "latex" / "book.log").read_text("utf-8", "replace")
    assert "Missing character" not in log
    assert not [x for x in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log) if float(x) > 20]
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", "-layout", book, "-"], encoding="utf-8")
        assert "175.8" in text  # from a table that a notebook displays
        assert len(re.findall(r"  \(\d\)$", text, re.MULTILINE)) > 30  # equations' numbers


def test_a_link_to_the_glossary_finds_its_entry():
    text = (
        "[Type\nof item](x.md), [*scores*](../book/glossary.md), [cluster](../../book/glossary.md)"
    )
    terms = "{term}`scores <Score>`, {term}`cluster <Clustered standard errors>`"
    assert link_terms(text) == f"[Type\nof item](x.md), {terms}"
    with pytest.raises(BuildError, match="'valley'"):
        link_terms("a [valley](../book/glossary.md)")
