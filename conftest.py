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
