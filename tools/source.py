"""Tell readers where the code is, and put a copy on the site, so that the site alone is enough."""

import zipfile
from pathlib import Path

from tools.repository import Repository
from tools.slots import fill

ARCHIVE = "sslib-book.zip"
# Patterns rather than git's list, since the book also builds outside a clone. The assignments,
# their templates and the tests stay out, because they hold the solutions.
_CONTENTS = """
    LICENSE README.md _config.yml _toc.yml pyproject.toml requirements.txt run.py
    benchmarks/**/*.py benchmarks/requirements.txt tools/**/*.py data/published/**/*
    book/*.md book/*.bib book/*.toml book/_static/* sslib/**/*
    notebooks/*.py notebooks/*.ipynb notebooks/tables/*.py notebooks/tables/*.ipynb
"""


def offer_source(page: Path, root: Path, repository: Repository | None) -> None:
    """Write the archive beside the page, and say on it how to get the code."""
    files = {path for pattern in _CONTENTS.split() for path in root.glob(pattern) if path.is_file()}
    with zipfile.ZipFile(
        page.with_name(ARCHIVE), "w", zipfile.ZIP_DEFLATED, strict_timestamps=False
    ) as archive:
        for name in sorted(path.relative_to(root) for path in files):
            if not any(part.startswith((".", "__pycache__")) for part in name.parts):
                archive.write(root / name, Path(ARCHIVE).stem / name)
    download = f"{{download}}`{ARCHIVE} <{ARCHIVE}>`"
    if repository:
        fill(
            page, source=[*with_git(repository), f"Without git, download {download} and unpack it."]
        )
    else:
        fill(page, source=[f"Download {download}, and unpack it."])


def with_git(repository: Repository) -> list[str]:
    """Say how to get the code from its repository."""
    return [
        f"Clone [the repository]({repository.url}):",
        f"```text\ngit clone {repository.url}\n```",
        f'For the library alone, `pip install "{repository.requirement}"` is enough. On the '
        "website, the rocket at the top of a chapter opens it in Colab or Binder, and the chapter "
        "then installs the library itself.",
    ]
