"""Show the functions behind the tables on a page of the site."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from tools.scorecard import PAPERS

#: A link from a tables page to a function in its source file.
CODE_LINK = re.compile(r"\[(`(\w+)`)\]\(\.\./\.\./sslib/replication/(\w+)/\w+\.py\)")


def anchor(paper: str, name: str) -> str:
    """Name the place of a function or class on the page."""
    return f"{paper}-{name}".lower().replace("_", "-")


def list_code(page: Path, root: Path) -> None:
    """Append each paper's tables and fits, cut into a block for each public function and class."""
    parts = [page.read_text("utf-8")]
    for paper, authors in PAPERS.items():
        parts.append(f"## {authors}")
        for name in ("__init__", "fits"):
            path = f"sslib/replication/{paper}/{name}.py"
            parts += [f"`{path}`", *_blocks(paper, (root / path).read_text("utf-8"))]
    page.write_text("\n\n".join(parts) + "\n", "utf-8")


def _blocks(paper: str, source: str) -> Iterator[str]:
    starts = {
        min(each.lineno for each in [node, *node.decorator_list]) - 1: node.name
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_"
    }
    for first, last in zip([0, *starts], [*starts, None], strict=True):
        label = f"({anchor(paper, starts[first])})=\n" if first else ""
        block = "\n".join(source.splitlines()[first:last]).strip()
        yield f"{label}```python\n{block}\n```"
