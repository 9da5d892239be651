"""Offer the figures that the notebooks saved, for slides."""

import re
import shutil
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import nbformat

from tools.chapters import BuildError
from tools.scorecard import PAPERS
from tools.slots import fill


def offer_figures(page: Path, executed: Path, pages: list[str]) -> None:
    """List each notebook's figures, and put the files and an archive of them beside the page."""
    data, paragraphs = page.with_name("data.md").read_text("utf-8"), []
    for name in pages:
        if not (saved := executed / name.removeprefix("notebooks/")).is_dir():
            continue
        stem = saved.relative_to(executed).as_posix().replace("/", "-")
        folder = shutil.copytree(saved, page.parent / "figures" / stem)
        notebook = nbformat.read(saved.with_suffix(".ipynb"), 4)
        title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
        credits = _credits(data, saved.name)
        text = "\n\n".join([f'From "{title}". Each figure\'s caption is beside it.', *credits])
        (folder / "CREDITS.txt").write_text(f"{text}\n", "utf-8")
        shutil.make_archive(f"{folder}-figures", "zip", folder.parent, stem)
        paragraphs += [
            f"## {title}",
            f"{{download}}`{stem}-figures.zip <figures/{stem}-figures.zip>` has all the figures of "
            f"[this page](../{name}.ipynb).",
            "\n".join(_items(notebook, folder)),
            *credits,
        ]
    fill(page, figures=paragraphs)


def _items(notebook: nbformat.NotebookNode, folder: Path) -> Iterator[str]:
    """Yield a line for each figure, in the notebook's order."""
    names = {path.read_text("utf-8").split("\n")[0]: path.stem for path in folder.glob("*.txt")}
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    for caption in (then["text/markdown"] for out, then in pairwise(outputs) if "image/png" in out):
        if (name := names.pop(caption, None)) is None:
            raise BuildError(
                f"In {folder.name}, two captions open with the same words, which name a figure's "
                f"files. Reword this one:\n\n{caption}"
            )
        links = [
            f"{{download}}`{kind.upper()} <figures/{folder.name}/{name}.{kind}>`"
            for kind in ("pdf", "png")
        ]
        yield f"- {caption} {' '.join(links)}"


def _credits(data: str, stem: str) -> list[str]:
    """Name a notebook's paper, and quote what the page of third-party data says of its files."""
    rows = re.findall(r"^\| (`.+?`) \| (.+) Used in (.+) \| (.+) \|$", data, re.MULTILINE)
    lines = [f"The published numbers are from {PAPERS[stem]}."] if stem in PAPERS else []
    return lines + [
        f"Credit for any figure drawn from {file}: {source} Licence: {licence}."
        for file, source, used_in, licence in rows
        if f"/{stem}.ipynb)" in used_in  # a chapter and its tables page share their files
    ]
