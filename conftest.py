import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["SSLIB_PROGRESS"] = "0"
# The workers keep every core busy, and BLAS threads that wait for one spin on another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no notebooks, and keep compiled code")


def pytest_configure(config):
    """Give each worker its own numba cache: two can corrupt a shared one (numba issue 10128).

    A kept cache is safe because sslib checks each kernel against all the code in its folder.
    """
    if config.getoption("quick"):
        folder = config.rootpath / "_build" / "numba" / os.environ.get("PYTEST_XDIST_WORKER", "gw0")
    else:
        folder = tempfile.mkdtemp(prefix="numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep tests that share a costly fixture on one worker, and start the book first."""
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("book")])
        items[:] = [item for item in items if not item.get_closest_marker("book")]
    for item in items:
        group = "built" if "built" in getattr(item, "fixturenames", ()) else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: "built" not in getattr(item, "fixturenames", ()))


@pytest.fixture(scope="session")
def has_files():
    """Whether every third-party file is at hand."""
    from sslib.datasets._third_party import FILES, third_party_file
    from sslib.errors import MissingFileError

    try:
        return all(map(third_party_file, FILES))
    except MissingFileError:
        return False


@pytest.fixture(scope="session")
def moved_verdicts():
    """List the ledger's rows whose evidence or verdict is not the pinned one."""
    import pandas as pd

    def moved(rows):
        paper, key = rows["paper"].iloc[0], ["table", "row", "column", "evidence"]
        pins = pd.read_csv(Path(__file__).parent / f"tests/book/verdicts/{paper}.csv", dtype=str)
        both = rows.merge(pins, "left", key, suffixes=("", "_pinned"))
        # Seven digits from its tolerance, an estimate matches or is close by rounding error alone.
        margin = (both["ours"] - both["published"]).abs() - both["tolerance"]
        tie = (margin.abs() < 1e-7 * both["published"].abs()) & (both["evidence"] == "data")
        tie &= both[["verdict", "verdict_pinned"]].isin(["matches", "close"]).all(axis=1)
        changed = both[(both["verdict"] != both["verdict_pinned"]) & ~tie]
        return changed[[*key, "verdict_pinned", "verdict"]].to_numpy().tolist()

    return moved
