"""Typeset the book as _build/book.pdf."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from nbformat import NotebookNode

from tools.build_book import lay_out, read_config, run_chapters, sphinx
from tools.chapters import ROOT, BuildError, chapters, place, table_pages
from tools.latex import html_to_latex
from tools.notebooks import as_page
from tools.repository import Repository
from tools.slots import fill
from tools.source import with_git

# What the typesetting needs, and the package of Debian and Ubuntu that has it.
PROGRAMS = {"xelatex": "texlive-xetex", "latexmk": "latexmk", "xindy": "xindy"}
FILES = {
    **dict.fromkeys(["fontspec.sty", "polyglossia.sty"], "texlive-latex-recommended"),
    **dict.fromkeys(
        [f"{name}.sty" for name in ("adjustbox", "capt-of", "fncychap", "framed", "needspace")],
        "texlive-latex-extra",
    ),
    **dict.fromkeys(
        [f"{name}.sty" for name in ("tabulary", "titlesec", "upquote", "varwidth", "wrapfig")],
        "texlive-latex-extra",
    ),
    "pzdr.tfm": "texlive-fonts-recommended",
    "FreeSerif.otf": "fonts-freefont-otf",
}
_DISPLAYED = re.compile(r"^\$\$(.*?)\$\$", re.DOTALL | re.MULTILINE)


def check_tex() -> None:
    """Name everything that is missing, before the long part."""
    missing = {name: package for name, package in PROGRAMS.items() if not shutil.which(name)}
    for name, package in FILES.items():
        finder = shutil.which("kpsewhich")
        if not finder or subprocess.run([finder, name], capture_output=True).returncode:
            missing[name] = package
    if missing:
        packages = " ".join(dict.fromkeys(missing.values()))
        raise BuildError(
            f"TeX lacks {', '.join(missing)}. On Debian or Ubuntu, run\n"
            f"  sudo apt-get install {packages}\nElsewhere, a full TeX Live has them all."
        )


def build_pdf(output: Path, root: Path = ROOT) -> Path:
    """Typeset the chapters in `executed`, with the book's other pages."""
    stage, config = output / "pdf", read_config(root)
    lay_out(stage, output / "executed", root, config, _as_print)
    if (page := stage / "book" / "run.md").exists() and (repository := Repository.of(config)):
        fill(page, source=with_git(repository))
    if (page := stage / "book" / "assignments.md").exists():
        slot = re.compile("<!-- downloads.*of downloads -->", re.DOTALL)
        text = slot.sub("The website has them for download.", page.read_text("utf-8"))
        page.write_text(text, "utf-8")
    sphinx(stage, "latex")
    folder = stage / "_build" / "latex"
    # -pdfxe makes the PDF once, after the last pass, where -pdf would compress the images in each.
    options = ["-pdfxe", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error", "book.tex"]
    # What Sphinx's Makefile would set for the index; make itself is not needed.
    env = os.environ | {"XINDYOPTS": "-L english -C utf8 -M sphinx.xdy"}
    done = subprocess.run(["latexmk", *options], cwd=folder, env=env, capture_output=True)
    if done.returncode:
        raise BuildError(tex_error(done.stdout.decode("utf-8", "replace"), folder / "book.log"))
    return Path(shutil.copy(folder / "book.pdf", output))


def tex_error(transcript: str, log: Path) -> str:
    """Say why TeX stopped."""
    if absent := re.search(
        r"""(?:File `|The font ")(.+?)['"] (?:not|cannot be) found""", transcript
    ):
        return f"TeX lacks {absent[1]}. Install the package that has it."
    error = re.search(r"^!.*(\n.*){0,4}", transcript, re.MULTILINE)
    return f"TeX stopped; see {log}.\n{error[0] if error else transcript[-400:]}"


def _as_print(executed: Path) -> NotebookNode:
    """Leave out the code that the site folds away, and typeset tables."""
    notebook = as_page(executed)
    for cell in notebook.cells:
        if cell.cell_type != "code":  # print has no listing of the code to link to
            cell.source = re.sub(r"\[(`\w+`)\]\(#[\w-]+\)", r"\1", cell.source)
            cell.source = _DISPLAYED.sub(_numbered, cell.source)
            continue
        tags = cell.metadata.get("tags", [])
        plumbing = "hide-input" in tags or ("hide-cell" in tags and "solution" not in tags)
        cell.metadata["tags"] = [tag for tag in tags if not tag.startswith("hide")]
        cell.metadata["tags"] += ["remove-input"] if plumbing else []
        for data in (output.get("data", {}) for output in cell.outputs):
            if (html := data.pop("text/html", None)) and "image/png" not in data:
                data.pop("text/plain", None)
                data["text/markdown"] = f"```{{raw}} latex\n{html_to_latex(html)}\n```"
                data.pop("text/latex", None)
    return notebook


def _numbered(equation: re.Match[str]) -> str:
    """Put an equation's number outside the `split` around it, where LaTeX allows one."""
    if not (tag := re.search(r"\\tag\{.*?\}", equation[1])):
        return equation[0]
    body = rf"\begin{{split}}{equation[1].replace(tag[0], '').strip()}\end{{split}}{tag[0]}"
    return f"```{{math}}\n:nowrap:\n\n\\begin{{equation*}}{body}\\end{{equation*}}\n```"


def main() -> None:
    """Typeset from the command line."""
    parser = argparse.ArgumentParser(prog="run.py pdf", description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="take the last build's chapters")
    arguments, output = parser.parse_args(), ROOT / "_build"
    try:
        check_tex()
        if not arguments.reuse:
            run_chapters(output / "executed", ROOT, quick=False, seed=0)
        elif not all((output / "executed" / place(p)).exists() for p in chapters() + table_pages()):
            raise BuildError("There is no complete build to reuse. Leave out --reuse.")
        print("Typesetting", flush=True)
        print(f"Wrote {build_pdf(output)}")
    except BuildError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
