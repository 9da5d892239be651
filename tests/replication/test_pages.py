"""The tables' notebooks against the code that they use, without running them."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

from sslib.replication._run import PAPERS
from tools.code import CODE_LINK, anchor, list_code

ROOT = Path(__file__).parents[2]


def notebook(paper):
    return (ROOT / "notebooks" / "tables" / f"{paper}.py").read_text("utf-8")


@pytest.mark.parametrize("paper", PAPERS)
def test_a_notebook_asks_only_for_names_that_exist(paper):
    cached, asked = import_module(f"sslib.replication.{paper}").CachedFits, []
    for node in ast.walk(ast.parse(notebook(paper))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sslib.replication."):
            asked += [(import_module(node.module), alias.name) for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "cached":
            asked.append((cached, node.attr))
    assert cached in dict(asked)
    assert not [name for owner, name in asked if not hasattr(owner, name)]


def test_every_link_to_the_code_has_its_place_on_the_code_page(tmp_path):
    (page := tmp_path / "code.md").touch()
    list_code(page, ROOT)
    listed, text = page.read_text("utf-8"), "".join(map(notebook, PAPERS))
    links = CODE_LINK.findall(text)
    assert len(links) == text.count("](../../sslib/")
    assert not [name for _, name, paper in links if f"({anchor(paper, name)})=" not in listed]
