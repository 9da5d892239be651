"""An executed chapter, as a page of the book and as a notebook to download."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from tools.chapters import LOCAL_LINK, ROOT, BuildError, place
from tools.code import CODE_LINK, anchor
from tools.repository import Repository
from tools.source import ARCHIVE

_TERM_LINK = re.compile(r"\[(?!glossary\])([^\]]+)\]\([./]+book/glossary\.md\)")
_LAST_WORDS = re.compile(r'\s*\nMarkdown\([rf]*"""(?:(?!""").)*"""\)\s*\Z', re.DOTALL)
_INSTALL = """\
# Installs the book's library where it is missing. The package called sslib on PyPI is unrelated.
# {needs}
import importlib.util

if importlib.util.find_spec("sslib") is None:
    %pip install --quiet "{requirement}"
    importlib.invalidate_caches()
    assert importlib.util.find_spec("sslib"), "pip failed. See the top of this cell."
    print("Installed. If an import fails below, restart the kernel and run all cells again.")"""


def as_page(executed: Path) -> NotebookNode:
    """Turn computed paragraphs into prose, and pass on alt text."""
    notebook = _tidied(executed)
    _postpone_setup(notebook)
    _link_settings(notebook, executed)
    for k, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown":
            cell.source = CODE_LINK.sub(lambda m: f"[{m[1]}](#{_anchor(m)})", cell.source)
        if "prose" in tags:
            text = "\n\n".join(output.data["text/markdown"] for output in cell.outputs)
            notebook.cells[k] = nbformat.v4.new_markdown_cell(text, id=cell.id)
        if notebook.cells[k].cell_type == "markdown":
            notebook.cells[k].source = link_terms(notebook.cells[k].source)
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                if not (alt := output.metadata.get("image/png", {}).get("alt")):
                    raise BuildError(
                        f"{executed.name} has no alt text in this cell:\n\n{cell.source}\n\n"
                        "Display figures with sslib.plots.show."
                    )
                cell.metadata.setdefault("mystnb", {})["image"] = {"alt": alt}
        if "solution" in tags:
            cell.source = _LAST_WORDS.sub("", cell.source)  # they follow as output
            prompts = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide it"}
            cell.metadata.setdefault("mystnb", {}).update(prompts)
    return notebook


def as_download(executed: Path, repository: Repository | None) -> NotebookNode:
    """Keep every cell, so that the notebook runs, and fold them as JupyterLab does."""

    def relink(match: re.Match[str]) -> str:
        if not repository:
            return match[1]
        folder = (Path("notebooks") / place(executed)).parent.as_posix()
        code = match.re is CODE_LINK
        page = f"book/code.html#{_anchor(match)}" if code else f"{folder}/{match[2]}.html"
        return f"[{match[1]}]({repository.site}{page})"

    notebook = _tidied(executed)
    for cell in notebook.cells:
        tags = set(cell.metadata.get("tags", []))
        if tags & {"hide-input", "remove-input", "hide-cell", "remove-cell"}:
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": "solution" in tags}
        cell.source = LOCAL_LINK.sub(relink, CODE_LINK.sub(relink, cell.source))
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                data["text/markdown"] = LOCAL_LINK.sub(relink, data["text/markdown"])
    if repository:
        requirement = repository.requirement
        needs = f"It needs git. For other ways, see {repository.site}book/run.html"
    else:
        requirement = f"./{ARCHIVE}"
        needs = (
            f'First put {ARCHIVE}, from the book\'s page "Run it yourself", beside this notebook.'
        )
    source = _INSTALL.format(requirement=requirement, needs=needs)
    notebook.cells.insert(1, nbformat.v4.new_code_cell(source, id="install"))
    return notebook


def link_terms(text: str) -> str:
    """Point each glossary link at the entry that begins with its words, or their singular."""
    glossary = (ROOT / "book" / "glossary.md").read_text("utf-8").partition("{glossary}")[2]
    entries = sorted(re.findall(r"^[^\s`].*", glossary, re.MULTILINE), key=len)

    def to_entry(link: re.Match[str]) -> str:
        words = " ".join(link[1].replace("*", "").split())
        for start in (words.lower(), words.lower().removesuffix("s")):
            for entry in entries:
                if entry.lower().startswith(start):
                    return f"{{term}}`{words} <{entry}>`"
        raise BuildError(f"No entry of the glossary begins with {words!r}.")

    return _TERM_LINK.sub(to_entry, text)


def _anchor(link: re.Match[str]) -> str:
    return anchor(link[3], link[2])


def _link_settings(notebook: NotebookNode, executed: Path) -> None:
    """Say, above a page's parameters, how a reader can change them."""
    page = "../" * len(place(executed).parts) + "book/run.md"
    text = f"To change these settings, [run the notebook yourself]({page})."
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    if places := [k for k, own in enumerate(tags) if "parameters" in own]:
        notebook.cells.insert(places[0], nbformat.v4.new_markdown_cell(text, id="run"))


def _postpone_setup(notebook: NotebookNode) -> None:
    """Show the settings and imports after the opening section, although they run before it."""
    cells = notebook.cells
    if marked := [k for k, cell in enumerate(cells) if "setup" in cell.metadata.get("tags", [])]:
        first, last = marked[0], marked[-1] + 1
        second = [k for k, cell in enumerate(cells) if cell.source.startswith("## ")][1]
        cells[first:second] = cells[last:second] + cells[first:last]


def _tidied(executed: Path) -> NotebookNode:
    """Strip papermill's and jupytext's traces."""
    notebook, cells = nbformat.read(executed, 4), []
    for key in ("papermill", "jupytext"):
        notebook.metadata.pop(key, None)
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if "injected-parameters" in cell.metadata.get("tags", []):
            # They hold a path of the build machine; other settings matter to the reader.
            lines = re.findall(r"^(?:seed|quick) .*", cell.source, re.MULTILINE)
            if lines == ["seed = 0", "quick = False"]:
                continue
            cell.source = "\n".join(["# This build used other settings:", *lines])
        cells.append(cell)
    notebook.cells = cells
    return notebook
