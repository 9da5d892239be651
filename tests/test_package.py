"""sslib as other people get it."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PROGRAM = """
import sys
import sslib, sslib.plots, sslib.replication
from sslib.datasets import norway
model = sslib.PartialAdjustment(norway.simulate(), drift=0.0025)
assert abs(model.moment_function()(norway.parameters())["share_unchanged"] - 0.78) < 0.01
tools = {"IPython", "jupyter_book", "papermill", "nbformat", "sphinx", "statsmodels"}
assert not tools & set(sys.modules)
print(sslib.__file__)
"""
SHARED = {"errors", "_utils"}
LAYERS = {
    "panel": set(),
    "inference": set(),
    "models": {"panel", "inference"},
    "datasets": {"panel", "inference", "models"},
    "replication": {"panel", "inference", "models", "datasets"},
}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def imports(path):
    package = list(path.relative_to(ROOT).parts[:-1]) if path.is_relative_to(ROOT) else []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            module = start + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def may_import(place, name):
    """Say whether a file in sslib/<place> may import a dotted name."""
    if name[0] != "sslib":
        return True
    # The top of the package imports every layer, so only its small private modules are free.
    if len(name) < 2 or name[1] not in LAYERS:
        return len(name) > 1 and name[1] in SHARED
    if name[1] == place[0] == "models":  # a model's own folder, or what all models share
        return len(name) > 2 and (name[2] == place[1] or name[2].startswith("_"))
    return name[1] in LAYERS.get(place[0], set()) | {place[0]}


@pytest.mark.book
@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_installs_and_works_outside_the_checkout(tmp_path, kind):
    source, target = tmp_path / "source", tmp_path / "site"
    for folder in ("sslib", "data"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if kind == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("sslib-*.whl")
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
        for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "test"]):
            run("git", *step, cwd=source)
        package = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--target", target, package)
    (source / "data").rename(source / "gone")
    env = os.environ | {"PYTHONPATH": str(target)}
    if kind == "wheel":
        # Root can write anywhere, so files stand in the way of every folder that numba would use.
        for folder in [path.parent for path in target.rglob("__init__.py")]:
            shutil.rmtree(folder / "__pycache__", ignore_errors=True)
            (folder / "__pycache__").touch()
        nowhere = str(target / "sslib" / "__pycache__")
        env |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
        assert "sslib 0." in run(sys.executable, target / "bin" / "sslib", "--version", env=env)
    assert run(sys.executable, "-c", PROGRAM, cwd=tmp_path, env=env).startswith(str(target))


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in project["dependencies"]}
    used = {name[0] for path in (ROOT / "sslib").rglob("*.py") for name in imports(path)}
    # IPython is imported only to display a figure in a notebook.
    assert used - set(sys.stdlib_module_names) - {"sslib", "IPython"} == declared


@pytest.mark.parametrize("layer", [*LAYERS, *sorted(SHARED)])
def test_imports_run_one_way(layer):
    folder = ROOT / "sslib" / layer
    for path in folder.rglob("*.py") if folder.is_dir() else [folder.with_suffix(".py")]:
        for name in imports(path):
            assert may_import(path.relative_to(ROOT / "sslib").parts, name), (path, name)


@pytest.mark.parametrize(
    ("place", "line"),
    [
        ("panel/x.py", "from sslib import MenuCost"),
        ("panel/x.py", "import sslib"),
        ("panel/x.py", "from sslib import models"),
        ("panel/x.py", "from sslib.plots import show"),
        ("inference/x.py", "from sslib.panel import Panel"),
        ("models/menu_cost/x.py", "from sslib.models import spell_probit"),
        ("models/_groups.py", "from sslib.models.menu_cost import MenuCost"),
        ("_utils/checks.py", "import sslib.panel"),
    ],
)
def test_the_layering_check_can_fail(tmp_path, place, line):
    (tmp_path / "x.py").write_text(line)
    assert not may_import(place.split("/"), next(imports(tmp_path / "x.py")))


def test_models_use_only_the_surface_of_panel_and_inference():
    for path in (ROOT / "sslib" / "models").rglob("*.py"):
        for name in imports(path):
            if name[0] == "sslib" and name[1] in ("panel", "inference"):
                assert not any(part.startswith("_") for part in name), (path, name)


def test_run_py_needs_only_the_standard_library():
    assert {name[0] for name in imports(ROOT / "run.py")} <= set(sys.stdlib_module_names)
    usage = run(sys.executable, "-I", "-S", ROOT / "run.py", "--help")
    assert all(command in usage for command in ("setup", "book", "test", "assignments", "bench"))


@pytest.mark.parametrize(
    "page", ["README.md", "book/prices.md", "book/cleaning.md", "book/results.md"]
)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["result"].converged
