"""The reference pages and workflows against what they describe."""

import importlib
import os
import pkgutil
import re
import subprocess

import pytest
import yaml

import run
import sslib
from tools.chapters import ROOT, chapters

TOOLKITS = ["sslib.panel.toolkit", "sslib.inference.toolkit"]  # listed only in part


def read(name):
    return (ROOT / name).read_text("utf-8")


def test_the_reference_covers_every_public_name():
    listed = re.findall(r"^\.\. auto(\w+):: ([\w.]+)", read("book/api.md"), re.MULTILINE)
    modules = {name for kind, name in listed if kind == "module"}
    objects = [pkgutil.resolve_name(name) for kind, name in listed if kind != "module"]
    found = [module.name for module in pkgutil.walk_packages(sslib.__path__, "sslib.")]
    for name in {"sslib", *found} - modules - {"sslib.cli", *TOOLKITS}:
        module = None if "._" in name else importlib.import_module(name)
        for public in getattr(module, "__all__", []):
            value = getattr(module, public)
            assert not callable(value) or value in objects, f"{name}.{public}"
    # The rest are made by another function, or shown in its example.
    shown_by_calvo = [pkgutil.resolve_name(name) for _, name in listed if ".toolkit." in name]
    bare = {
        value.__name__
        for value in objects
        if value not in shown_by_calvo and ">>>" not in value.__doc__
    }
    assert bare == {"GroupFits", "Parameter", "Solution", "Study", "third_party_file"}


def test_the_bibliography_has_every_chapters_references():
    titles = set()
    for chapter in chapters():
        references = chapter.with_suffix(".py").read_text("utf-8").partition("## References")[2]
        titles |= set(re.findall(r'"(.+?)(?:\.|(?<=\?))"', re.sub(r"\n#\s+", " ", references)))
    assert len(titles) > 10
    assert titles <= set(re.findall(r"title = \{\{(.*)\}\}", read("book/references.bib")))


def test_every_entry_of_the_glossary_links_onward():
    entries = read("book/glossary.md").partition("{glossary}")[2].split("\n\n")
    assert len(entries) > 50
    assert not [entry for entry in entries if not re.search(r"\.ipynb#|\.md[#)]", entry)]


@pytest.mark.skipif(os.name == "nt", reason="needs bash")
@pytest.mark.parametrize("name", ["publish", "newest", "tests"])
def test_a_workflow_fetches_the_data_and_its_steps_are_valid_shell(name):
    text = read(f".github/workflows/{name}.yml")
    steps = [step for job in yaml.safe_load(text)["jobs"].values() for step in job["steps"]]
    script = "\n".join(step["run"] for step in steps if "run" in step)
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)
    assert "sslib data --download" in script and "SSLIB_DATA:" in text
    for command in re.findall(r"run\.py (\w+)", script):
        assert command in run.COMMANDS
