"""Run the chapters and the tables pages with papermill."""

import multiprocessing
import os
import re
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import joblib
import jupytext
import nbformat
import papermill
from traitlets.config import Config

ROOT = Path(__file__).resolve().parents[1]
LOCAL_LINK = re.compile(r"\[([^\]]+)\]\(([\w./]+)\.(?:md|ipynb)\)")  # to a page of the book
# ipykernel warns about an unencrypted connection, and may log its own shutdown as an error.
_KERNEL = Config(
    KernelManager={"transport_encryption": "auto"},
    NotebookClient={"extra_arguments": ["--IPKernelApp.log_level=CRITICAL"]},
)
# Long notebooks first. Those that need the most memory, or compile the same kernels, are apart.
_ORDER = ["real_prices", "tables/switzerland", "tables/norway", "magazines", "cartel", "norway"]
_ORDER += ["switzerland", "tables/magazines", "surge", "brazil", "comparison", "tables/brazil"]
_ORDER += ["own_data", "tables/cartel"]
# Otherwise glibc returns each large array to the system, and faults its pages in again.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}


class BuildError(Exception):
    """The book cannot be built; the message says why."""


def chapters(root: Path = ROOT) -> list[Path]:
    """List the chapters' notebooks, refusing any that disagrees with its paired script."""
    return _paired(root, "notebooks")


def table_pages(root: Path = ROOT) -> list[Path]:
    """List likewise the notebooks that show the papers' tables and write the ledger."""
    return _paired(root, "notebooks/tables")


def pages(root: Path) -> list[str]:
    """List the book's pages in reading order, without their extensions."""
    toc = (root / "_toc.yml").read_text("utf-8")
    return re.findall(r"^[ -]*(?:root|file): *(\S+)", toc, re.MULTILINE)


def place(notebook: Path) -> Path:
    """Return a notebook's path within `notebooks`, or within a folder of executed ones."""
    return Path(*notebook.parts[-2 if notebook.parent.name == "tables" else -1 :])


def _paired(root: Path, folder: str) -> list[Path]:
    stems = {path.stem for kind in ("py", "ipynb") for path in root.glob(f"{folder}/*.{kind}")}
    notebooks = [root / folder / f"{stem}.ipynb" for stem in sorted(stems)]
    for notebook in notebooks:
        script = notebook.with_suffix(".py")
        if not (notebook.exists() and script.exists() and _cells(notebook) == _cells(script)):
            raise BuildError(
                f"{notebook.name} and {script.name} differ. In the environment .venv, run\n"
                f"  jupytext --sync {folder}/{script.name}\nto update the older from the newer."
            )
    return notebooks


def _cells(path: Path) -> list[tuple[str, str, list[str]]]:
    cells = jupytext.read(path).cells
    return [(cell.cell_type, cell.source.strip(), cell.metadata.get("tags", [])) for cell in cells]


def execute(chapter: Path, folder: Path, *, figures: bool = True, **parameters: object) -> Path:
    """Run a notebook in an empty directory, and leave it in `folder`.

    Beside it go any ledger, and a folder of its `figures`.
    """
    result = folder / place(chapter)
    result.parent.mkdir(parents=True, exist_ok=True)
    if chapter.parent.name == "tables":
        parameters["ledger_path"] = str(result.with_suffix(".csv"))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        pictures = str(result.resolve().with_suffix("")) if figures else ""
        settings = {"SSLIB_PROGRESS": "0", "SSLIB_FIGURES": pictures}
        if data := os.environ.get("SSLIB_DATA"):  # the chapter runs in another folder
            settings["SSLIB_DATA"] = str(Path(data).expanduser().resolve())
        try:
            with mock.patch.dict(os.environ, settings | _MALLOC):
                papermill.execute_notebook(
                    chapter,
                    result,
                    parameters,
                    cwd=scratch,
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    config=_KERNEL,
                )
        except papermill.PapermillExecutionError as error:
            trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            raise BuildError(_report(chapter, "failed", error.source, trace)) from None

    for cell in nbformat.read(result, 4).cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise BuildError(_report(chapter, "warned", cell.source, output.text))
    return result


def execute_all(
    notebooks: Mapping[Path, Mapping[str, Any]], folder: Path
) -> Iterator[tuple[Path, float]]:
    """Run notebooks with their parameters, two at a time, and yield them with their seconds."""
    lanes = min(2, joblib.cpu_count(), len(notebooks) or 1)
    cores = dict.fromkeys(
        ["LOKY_MAX_CPU_COUNT", "OPENBLAS_NUM_THREADS"], str(joblib.cpu_count() // lanes)
    )
    ordered = sorted(notebooks, key=lambda path: [*_ORDER, _name(path)].index(_name(path)))
    # numba can serve stale code, so a build starts with an empty cache unless it is given one.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        settings = cores | {"NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", cache)}
        run = partial(_timed, folder=folder, settings=settings)
        pool = ProcessPoolExecutor(lanes, multiprocessing.get_context("spawn"))
        try:
            for done in as_completed([pool.submit(run, each, notebooks[each]) for each in ordered]):
                yield done.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _timed(
    chapter: Path, parameters: Mapping[str, Any], folder: Path, settings: dict[str, str]
) -> tuple[Path, float]:
    os.environ.update(settings)
    began = time.perf_counter()
    return execute(chapter, folder, **parameters), time.perf_counter() - began


def _name(notebook: Path) -> str:
    return place(notebook).with_suffix("").as_posix()


def _report(chapter: Path, verb: str, source: str, message: str) -> str:
    return f"{place(chapter).as_posix()} {verb} in this cell:\n\n{source}\n\n{message}"
