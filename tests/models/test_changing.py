"""The manual's worked edits, each made to a copy of the library."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "book" / "extending.md").read_text("utf-8")
EDITS = re.findall(r"(?s)```diff\n--- (\S+)\n(.*?)```.*?```python\n(.*?)```", PAGE)
REPORT = """
import json
z = ((result.params - truth) / result.bse).dropna()
print(json.dumps([result.converged, z.abs().max(), len(z), float(panel.log_price.sum())]))
"""


def run(code, library):
    env = os.environ | {"PYTHONPATH": str(library)}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=library, env=env)
    return json.loads(said.splitlines()[-1])


def test_there_are_two():
    assert [file.split("/")[2] for file, _, _ in EDITS] == [
        "partial_adjustment",
        "stochastic_bands",
    ]


@pytest.mark.book
@pytest.mark.parametrize(("file", "diff", "code"), EDITS, ids=[edit[0] for edit in EDITS])
def test_one_edit_changes_the_simulator_and_the_estimator(tmp_path, file, diff, code):
    for folder in ("sslib", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    before = run(code + REPORT, tmp_path)  # which also leaves compiled code for the old rule
    old, new = ("".join(re.findall(f"(?m)^[{sign}](.*\n)", diff)) for sign in "-+")
    source = (tmp_path / file).read_text("utf-8")
    assert source.count(old) == 1
    (tmp_path / file).write_text(source.replace(old, new), "utf-8")
    converged, worst, estimates, prices = run(code + REPORT, tmp_path)
    assert prices != before[-1]
    assert converged and estimates >= 5 and worst < 3.5
