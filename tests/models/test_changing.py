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


def edited(folder, file, old, new):
    for name in ("sslib", "data"):
        shutil.copytree(ROOT / name, folder / name)
    source = (path := folder / "sslib" / "models" / file).read_text("utf-8")
    assert source.count(old) == 1
    path.write_text(source.replace(old, new), "utf-8")
    return folder


PRICES = """
import sslib
from sslib.datasets import retail
truth = retail.parameters().filter(regex=r"ratio|\\.2").rename(lambda n: n.replace("2", "1"))
panel = sslib.GeneralizedHazard(retail.blank(600, 36)).simulate(truth)
"""
HAZARD = f"""{PRICES}
result = sslib.GeneralizedHazard(panel, types=1).fit(starts=1)
truth = truth.drop("share.1")
"""


@pytest.mark.book
def test_one_edit_changes_the_hazard_on_both_sides(tmp_path):
    edit = "return np.abs(gap) ** power", "return 4 * np.log1p(np.abs(gap) ** power)"
    library = edited(tmp_path, "generalized_hazard/_simulate.py", *edit)
    converged, worst, estimates, prices = run(HAZARD + REPORT, library)
    assert prices != run(PRICES + "print(panel.log_price.sum())", ROOT)
    assert converged and estimates >= 5 and worst < 3.5


STALE = {
    "generalized_hazard/_simulate.py": (
        "stay = (1 - free) * unless_free",
        "stay = (1 - free) * unless_free**2",
        HAZARD,
    ),
    "pairwise_logit/_likelihood.py": (
        "difference = v[t] - v[s]",
        "difference = (v[t] - v[s]) * (1 + 0.2 * abs(v[t] - v[s]))",
        "import sslib\n"
        "result = sslib.PairwiseLogit(sslib.datasets.switzerland.simulate_sector(), 'cost').fit()",
    ),
    "spell_probit/_likelihood.py": (
        "special.log_ndtr(-a), stay,",
        "special.log_ndtr(-2 * a), stay,",
        "import sslib\n"
        "panel = sslib.datasets.brazil.simulate(items=2000)\n"
        "result = sslib.SpellProbit(panel, 'gdp', 'cpi').fit()",
    ),
}


# One edit leaves the maximum where it was, and under the other SciPy rejects every step.
MILD = {
    "pairwise_logit/_likelihood.py": "difference = 1.2 * (v[t] - v[s])",
    "spell_probit/_likelihood.py": "special.log_ndtr(-1.2 * a), stay,",
}


@pytest.mark.book
@pytest.mark.parametrize(("file", "mild"), [*((file, "") for file in STALE), *MILD.items()])
def test_a_fit_names_the_derivatives_that_an_edit_made_stale(tmp_path, file, mild):
    old, new, code = STALE[file]
    new = mild or new
    code += "\nimport json; print(json.dumps(result.problems))"
    problems = run(code, edited(tmp_path, file, old, new))
    assert "disagree with finite differences" in " ".join(problems)
