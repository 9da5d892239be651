"""What a release offers and stores. To record one, run this file in its checkout.

    python tests/release/record.py tests/release/<commit>

The programs below stand for users' own, so each uses only what its model's first release offered.
"""

import importlib
import inspect
import json
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import sslib
from sslib.cli._arguments import build_parser
from sslib.datasets import brazil, cartel, magazines, norway, retail, switzerland

MODELS = {
    "StochasticBands": lambda seed: sslib.StochasticBands(
        cartel.simulate(seed=seed), "C(firm) + cost + cartel", "cartel", random_effect=True
    ),
    "PairwiseLogit": lambda seed: sslib.PairwiseLogit(
        switzerland.simulate_sector(products=300, seed=seed), "cost", "inflation"
    ),
    "SpellProbit": lambda seed: sslib.SpellProbit(
        brazil.simulate(items=2000, seed=seed), "gdp", "cpi", "fx"
    ),
    "PartialAdjustment": lambda seed: sslib.PartialAdjustment(norway.simulate(seed=seed), 0.0025),
    "MenuCost": lambda seed: sslib.MenuCost(
        magazines.simulate(magazines=1000, seed=seed),
        "sales",
        inflation="inflation",
        window=(1959, 1979),
        process=magazines.process(),
    ),
    "GeneralizedHazard": lambda seed: sslib.GeneralizedHazard(
        retail.simulate(items=300, seed=seed), types=2
    ),
}
OPTIONS = {
    "PartialAdjustment": {"panels": 2, "replications": 100},
    "MenuCost": {"panels": 2, "fixed": {"elasticity": 2.33, "curvature": 1.03}},
}


def study(name, folder, replications):
    def replicate(seed):
        return MODELS[name](seed).fit(**OPTIONS.get(name, {}))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sslib.errors.ConvergenceWarning)
        return sslib.monte_carlo(
            replicate, {}, replications=replications, jobs=1, checkpoint=folder
        )


def find(name):
    """Return a module, or anything inside one, by its dotted name."""
    try:
        return importlib.import_module(name)
    except ImportError:
        owner, _, last = name.rpartition(".")
        return getattr(find(owner), last)


def signature(thing):
    """List each argument's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


def members(kind):
    own = [base for base in kind.__mro__ if "sslib" in base.__module__]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(name for name in names if name[0] != "_")


def interface(manual):
    """Describe everything on the reference page."""
    found = {}
    for kind, name, hidden in re.findall(r"auto(\w+):: ([\w.]+)(\(\))?", manual):
        thing = find(name)
        inside = getattr(thing, "__all__", None) or [
            key
            for key, value in vars(thing).items()
            if key[0] != "_" and getattr(value, "__module__", None) == name
        ]
        for full in [f"{name}.{key}" for key in inside] if kind == "module" else [name]:
            value = find(full)
            failure = inspect.isclass(value) and issubclass(value, Exception)
            called = callable(value) and not hidden and not failure
            found[full] = {"arguments": signature(value)} if called else {}
            if inspect.isclass(value):
                found[full]["members"] = members(value)
                for key in members(value):
                    if callable(method := getattr(value, key, None)):
                        found[f"{full}.{key}"] = {"arguments": signature(method)}
    return found


def flags(parser=None, command="sslib"):
    """Map each flag of each command to its choices, and to whether it is required."""
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}")
        for flag in action.option_strings:
            found[f"{command} {flag}"] = [list(action.choices or []), action.required]
    return found


def course(archive):
    """Store a course of two students and one assignment, graded, with a mark typed in."""
    import nbformat
    import pandas as pd

    from tools.course.build import build_course
    from tools.course.gradebook import grade
    from tools.course.roster import read_roster

    with tempfile.TemporaryDirectory() as scratch:
        root, work = Path(scratch) / "course", Path(scratch) / "work" / "007"
        root.mkdir()
        (root / "class.csv").write_text("id,name\n007,Student A\n8,Student B\n")
        build_course(root, read_roster(root / "class.csv", "id", None), "a phrase for the tests")
        for other in ("brazil", "cartel", "norway", "switzerland"):
            for folder in list(root.rglob(other)):
                shutil.rmtree(folder)
        work.mkdir(parents=True)
        solved = nbformat.read(root / "source" / "magazines" / "magazines.ipynb", 4)
        nbformat.write(solved, work / "magazines.ipynb")
        grade(work.parent, root, jobs=1)
        book = pd.read_csv(root / "grades.csv", dtype=str, keep_default_na=False)
        book.loc[0, book.filter(like="written-").columns[0]] = "1.5"
        book.assign(remark=["late", ""]).to_csv(root / "grades.csv", index=False)
        shutil.make_archive(str(archive), "zip", root)


def _lines(content):
    rows = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir(exist_ok=True)
    (target / "interface.json").write_text(_lines(interface(Path("book/api.md").read_text())))
    (target / "flags.json").write_text(_lines(flags()))
    for model in MODELS:  # each replication is a saved result too
        study(model, target / model, 1)
    course(target / "course")
