import atexit
import os
import shutil
import tempfile

from hypothesis import settings

# Set before numba is imported: its cache can go stale, so tests compile afresh.
os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="numba-")
atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
os.environ["SSLIB_PROGRESS"] = "0"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
