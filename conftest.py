import atexit
import os
import shutil
import tempfile

import pytest
from hypothesis import settings

# Set before numba is imported: its cache can go stale, so tests compile afresh. Each worker has its
# own, because two that import quantecon at once can corrupt a shared one (numba issue 10128).
os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="numba-")
atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
os.environ["SSLIB_PROGRESS"] = "0"
# The workers keep every core busy, and BLAS threads that wait for one spin on another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share a costly fixture on one worker, and start the book first."""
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
