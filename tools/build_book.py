"""Execute the chapters, gather the ledger and build the site."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import yaml

from sslib.datasets._third_party import FILES, third_party_file
from sslib.errors import SslibError
from tools import SLOW_IMPORT
from tools.chapters import ROOT, BuildError, chapters, execute_all, pages, place, table_pages
from tools.code import list_code
from tools.course.build import offer_downloads
from tools.course.source import FOLDER
from tools.figures import offer_figures
from tools.notebooks import as_download, as_page
from tools.repository import Repository
from tools.scorecard import fill_scorecard
from tools.search import index_sections
from tools.source import offer_source


def build(output: Path, *, root: Path = ROOT, quick: bool = False, seed: int = 0) -> None:
    """Write `html` and `ledger.csv` into `output`. Nothing from an earlier build is reused."""
    output = output.resolve()
    Repository.of(read_config(root))  # refuse a bad address before the long part
    shutil.rmtree(output / "html", ignore_errors=True)
    (output / "ledger.csv").unlink(missing_ok=True)
    run_chapters(output / "executed", root, quick=quick, seed=seed)
    build_site(output, root)


def run_chapters(executed: Path, root: Path, *, quick: bool, seed: int) -> None:
    """Fill a folder with the executed notebooks and their ledgers."""
    shutil.rmtree(executed, ignore_errors=True)
    print("Running the chapters", flush=True)
    notebooks = {
        path: {"seed": seed, "quick": quick} for path in chapters(root) + table_pages(root)
    }
    for notebook, seconds in execute_all(notebooks, executed):
        print(f"  {place(notebook).as_posix()}: {seconds:.0f} s", flush=True)


def build_site(output: Path, root: Path = ROOT) -> None:
    """Make the site from the chapters in `executed`."""
    print("Building the site", flush=True)
    stage, html, config = output / "stage", output / "html", read_config(root)
    if repository := Repository.of(config):
        repository.add_buttons(config)
    lay_out(stage, output / "executed", root, config)
    if (page := stage / "book" / "run.md").exists():
        offer_source(page, root, repository)
    if (page := stage / "book" / "figures.md").exists():
        offer_figures(page, output / "executed", pages(root))
    # The site's archive of the source has no assignments.
    if (page := stage / "book" / "assignments.md").exists() and FOLDER.exists():
        offer_downloads(page)
    if (page := stage / "book" / "code.md").exists():
        list_code(page, root)
    sphinx(stage)
    shutil.rmtree(html, ignore_errors=True)
    shutil.move(stage / "_build" / "html", html)
    for notebook in (output / "executed").rglob("*.ipynb"):
        target = html / "_sources" / "notebooks" / place(notebook)
        nbformat.write(as_download(notebook, repository), target)
    index_sections(html, pages(root))
    (html / ".nojekyll").touch()  # or GitHub Pages would hide folders like _static
    if repository:
        repository.add_binder_files(html)
    if (ledger := stage / "book" / "ledger.csv").exists():
        shutil.copy(ledger, output)


def read_config(root: Path) -> dict[str, Any]:
    """Read the book's settings, with execution off, since the chapters are run apart."""
    config = yaml.safe_load((root / "_config.yml").read_text("utf-8"))
    return config | {"execute": {"execute_notebooks": "off"}}


def lay_out(
    stage: Path,
    executed: Path,
    root: Path,
    config: dict[str, Any],
    page: Callable[[Path], nbformat.NotebookNode] = as_page,
) -> None:
    """Put everything that Sphinx reads into a new folder."""
    shutil.rmtree(stage, ignore_errors=True)
    shutil.copytree(root / "book", stage / "book")
    shutil.copy(root / "_toc.yml", stage)
    (stage / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    (stage / "notebooks" / "tables").mkdir(parents=True)
    for notebook in sorted(executed.rglob("*.ipynb")):
        nbformat.write(page(notebook), stage / "notebooks" / place(notebook))
    if files := sorted(executed.glob("tables/*.csv")):
        names = {"table": str, "row": str, "column": str}
        ledger = pd.concat([pd.read_csv(file, dtype=names) for file in files], ignore_index=True)
        ledger.to_csv(stage / "book" / "ledger.csv", index=False, lineterminator="\n")
        used = nbformat.read(files[0].with_suffix(".ipynb"), 4).metadata.papermill.parameters
        fill_scorecard(stage / "book", ledger, quick=used["quick"], seed=used["seed"])


def sphinx(stage: Path, builder: str = "html") -> None:
    """Run Jupyter Book, with warnings as errors."""
    # The pages stay in memory to the end, so looking for garbage among them is wasted time.
    skip = f"import gc, sys; gc.disable(); sys.modules[{SLOW_IMPORT!r}] = None"
    command = [sys.executable, "-c", f"{skip}; from jupyter_book.cli.main import main; main()"]
    options = ["--builder", builder, "--warningiserror", "--keep-going", "--quiet"]
    done = subprocess.run(
        [*command, "build", str(stage), *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        reasons = done.stderr.split("Traceback")[0].strip() or done.stderr
        raise BuildError(f"The book did not build cleanly (warnings are errors):\n{reasons}")


def main() -> None:
    """Build into _build from the command line."""
    parser = argparse.ArgumentParser(prog="run.py book", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller simulations, for a preview")
    parser.add_argument("--seed", type=int, default=0, help="the seed of every chapter")
    parser.add_argument("--download", action="store_true", help="fetch third-party data first")
    arguments = parser.parse_args()
    try:
        for name in FILES if arguments.download else ():
            third_party_file(name, download=True)
        build(ROOT / "_build", quick=arguments.quick, seed=arguments.seed)
    except (BuildError, SslibError) as error:
        sys.exit(str(error))
    print(f"Open {ROOT / '_build' / 'html' / 'index.html'}")


if __name__ == "__main__":
    main()
