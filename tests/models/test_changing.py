"""The manual's worked edits, each made to a copy of the library."""

import hashlib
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
    env = os.environ | {"PYTHONPATH": str(library), "NUMBA_CACHE_DIR": str(cache_of(library))}
    said = subprocess.check_output([sys.executable, "-c", code], cwd=library, env=env)
    return json.loads(said.splitlines()[-1])


def cache_of(library):
    return Path(os.environ["NUMBA_CACHE_DIR"]) if library == ROOT else library / "cache"


def compiled(library, file):
    """The folder in which numba keeps the kernels of a file and its neighbours."""
    folder = (library / file).parent
    return cache_of(library) / f"{folder.name}_{hashlib.sha1(str(folder).encode()).hexdigest()}"


def copied(library):
    """Copy the library, with all that has been compiled of it so far."""
    for name in ("sslib", "data"):
        shutil.copytree(ROOT / name, library / name)
    unfinished = shutil.ignore_patterns("*tmp*")  # another worker may be writing
    for file in (path.relative_to(library) for path in (library / "sslib").rglob("__init__.py")):
        if compiled(ROOT, file).exists():
            shutil.copytree(compiled(ROOT, file), compiled(library, file), ignore=unfinished)
    return library


def edit(path, old, new):
    source = path.read_text("utf-8")
    assert source.count(old) == 1
    path.write_text(source.replace(old, new), "utf-8")


def test_there_are_two():
    assert [file.split("/")[2] for file, _, _ in EDITS] == [
        "partial_adjustment",
        "stochastic_bands",
    ]


@pytest.mark.book
@pytest.mark.parametrize(("file", "diff", "code"), EDITS, ids=[each[0] for each in EDITS])
def test_one_edit_changes_the_simulator_and_the_estimator(tmp_path, file, diff, code):
    before = run(code + REPORT, ROOT)  # which also leaves compiled code for the old rule
    old, new = ("".join(re.findall(f"(?m)^[{sign}](.*\n)", diff)) for sign in "-+")
    library = copied(tmp_path)
    edit(library / file, old, new)
    assert list(compiled(library, file).glob("*.nbc"))
    converged, worst, estimates, prices = run(code + REPORT, library)
    assert prices != before[-1]
    assert converged and estimates >= 5 and worst < 3.5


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
    change = "return np.abs(gap) ** power", "return 4 * np.log1p(np.abs(gap) ** power)"
    exec(PRICES, unedited := {})
    library = copied(tmp_path)
    edit(library / "sslib/models/generalized_hazard/_simulate.py", *change)
    converged, worst, estimates, prices = run(HAZARD + REPORT, library)
    assert prices != unedited["panel"].log_price.sum()
    assert converged and estimates >= 5 and worst < 3.5


STALE = {
    "generalized_hazard/_simulate.py": (
        "stay = (1 - free) * unless_free",
        "stay = (1 - free) * unless_free**2",
        HAZARD.replace("600, 36", "100, 24"),  # a search that fails is slow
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
@pytest.mark.parametrize("mild", [False, True])
def test_a_fit_names_the_derivatives_that_an_edit_made_stale(tmp_path, mild):
    """No model uses another's code, so one copy takes an edit to each."""
    library, program = copied(tmp_path), ["import json", "problems = {}"]
    for file in MILD if mild else STALE:
        old, new, code = STALE[file]
        edit(library / "sslib" / "models" / file, old, MILD[file] if mild else new)
        program += [code, f"problems[{file!r}] = result.problems"]
    found = run("\n".join([*program, "print(json.dumps(problems))"]), library)
    for file, problems in found.items():
        assert "disagree with finite differences" in " ".join(problems), file
