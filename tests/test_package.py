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


def copy_source(folder):
    for name in ("sslib", "data"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def pip(command, *arguments):
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run(sys.executable, "-m", "pip", command, *offline, *arguments)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--wheel-dir", folder, source := copy_source(folder / "source"))
    (source / "data").rename(source / "gone")
    (path,) = folder.glob("sslib-*.whl")
    return path


@pytest.mark.book
def test_installs_and_works_outside_the_checkout(wheel, tmp_path):
    pip("install", "--no-compile", "--target", target := tmp_path / "site", wheel)
    # Root can write anywhere, so files stand in the way of every folder that numba would use.
    for folder in [path.parent for path in target.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    nowhere = str(target / "sslib" / "__pycache__")
    env = os.environ | {"PYTHONPATH": str(target)}
    env |= dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], nowhere)
    assert "sslib 0." in run(sys.executable, target / "bin" / "sslib", "--version", env=env)
    assert run(sys.executable, "-c", PROGRAM, cwd=tmp_path, env=env).startswith(str(target))


@pytest.mark.book
def test_git_installs_the_same_files_as_the_wheel(wheel, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    source = copy_source(tmp_path / "source")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "test"]):
        run("git", *step, cwd=source)
    pip("install", "--no-compile", "--target", tmp_path / "git", f"git+{source.as_uri()}")
    shutil.unpack_archive(wheel, tmp_path / "wheel", "zip")

    def files(folder):  # as text, since git may change the ends of lines
        paths = filter(Path.is_file, folder.rglob("*"))
        return {path.relative_to(folder): path.read_text("latin-1") for path in paths}

    assert files(tmp_path / "git" / "sslib") == files(tmp_path / "wheel" / "sslib") != {}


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
