import atexit
import os
import shutil
import tempfile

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
    """Name one numba cache, which the workers and the notebooks inherit.

    It is safe to share or keep, because sslib checks each kernel's file against its types and all
    the code in its folder.
    """
    if hasattr(config, "workerinput"):
        return
    if hasattr(config.option, "loadscopereorder"):  # or xdist puts the files with most tests first
        config.option.loadscopereorder = False
    if config.getoption("quick"):
        folder = config.rootpath / "_build" / "numba"
    else:
        folder = tempfile.mkdtemp(prefix="numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep tests that share a costly fixture on one worker, and start the long ones first."""
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("book")])
        items[:] = [item for item in items if not item.get_closest_marker("book")]

    def group(item):
        built = "built" in getattr(item, "fixturenames", ())
        return "built" if built else f"{item.path.parent.name}.{item.path.stem}"

    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
    long = {group(item) for item in items if item.get_closest_marker("book")}
    items.sort(key=lambda item: (group(item) != "built", group(item) not in long))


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
def moved():
    """List the ledger's rows that have no pin, or are further from it than noise explains."""
    import numpy as np
    import pandas as pd

    from tools.noise import PINNED, PINS

    def moved(rows, complete=False):
        key, path = PINNED[:-1], PINS / f"{rows['paper'].iloc[0]}.csv"
        pins = pd.read_csv(path, dtype=dict.fromkeys(key, str)).fillna({"label": ""})
        how = "outer" if complete else "left"
        both = rows.fillna({"label": ""}).merge(
            pins, how, key, suffixes=("", "_pinned"), indicator=True
        )
        room = 3 * both["noise"].fillna(0) + 1e-8
        near = np.isclose(both["ours"], both["ours_pinned"], rtol=1e-5, atol=room)
        # Where a failed fit stops depends on the processor, and so may whether it fails.
        failed = both["converged"].eq(False) | both["ours_pinned"].isna() & (
            both["_merge"] == "both"
        )
        return both.loc[~near & ~failed, [*key, "ours_pinned", "ours"]].to_numpy().tolist()

    return moved
