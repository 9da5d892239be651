"""An instructor's script, as cells that know their lines, so that every error can name one."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext

from tools.chapters import BuildError


@dataclass(frozen=True)
class Cell:
    """A cell's text, the marks after its `# %%`, and the line on which the text starts."""

    path: Path
    line: int
    kind: str
    source: str
    marks: dict[str, Any]

    @property
    def place(self) -> str:
        """Name the file, and the line of the cell's `# %%`."""
        return f"{self.path}, line {max(self.line - 1, 1)}"

    def run(self, variables: dict[str, Any], when: str = "") -> None:
        """Run the code among some variables."""
        with blame(self, when):
            exec(compile("\n" * (self.line - 1) + self.source, self.path, "exec"), variables)


def read_cells(path: Path) -> list[Cell]:
    """Read a script in jupytext's percent format."""
    try:
        text = path.read_text("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise BuildError(f"{path}, line {line}: save the file as UTF-8.") from None
    lines, cells, at = text.split("\n"), [], 0
    for cell in jupytext.reads(text, "py:percent").cells:
        own = cell.source.lstrip("\n").split("\n")
        at = next((k for k in range(at, len(lines)) if _same(lines[k], own[0])), at)
        cells.append(Cell(path, at + 1, cell.cell_type, "\n".join(own), dict(cell.metadata)))
        at += len(own) * bool(cell.source)
        if "incorrectly_encoded_metadata" in cell.metadata:
            raise BuildError(f'{cells[-1].place}: write marks like test="name" points=10.')
    return cells


@contextmanager
def blame(cell: Cell, when: str = "") -> Iterator[None]:
    """Report an error at the last line of the script that it passed through."""
    try:
        yield
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [cell.line, *(frame.lineno for frame in frames if frame.filename == str(cell.path))]
        message = str(error)
        if isinstance(error, SyntaxError) and error.filename == str(cell.path):
            lines, message = [error.lineno], error.msg
        what = f"{type(error).__name__}: {message}".removesuffix(": ")
        raise BuildError(f"{cell.path}, line {lines[-1]}{when}: {what}") from None


def _same(in_file: str, in_cell: str) -> bool:
    """Compare two lines, of which the first may be commented out, as Markdown is."""
    return in_file.lstrip("# ") == in_cell.lstrip("# ")
