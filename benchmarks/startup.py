"""The wait for a first answer, from an installed copy of the package."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.case import clock

_PROGRAM = """
import sslib
panel = sslib.datasets.cartel.simulate()
options = {"asymmetric": True, "random_effect": True}
assert sslib.StochasticBands(panel, "C(firm) + cost + cartel", "cartel", **options).fit().converged
"""


def first_fit(_: str) -> list[dict[str, Any]]:
    """Time an import and a cartel fit in a new process: with no compiled code, and then with it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as site:
        offline = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", site]
        root = Path(__file__).resolve().parents[1]
        subprocess.run([sys.executable, "-m", "pip", "install", *offline, root], check=True)
        env = os.environ | {"PYTHONPATH": site, "NUMBA_CACHE_DIR": str(Path(site, "cache"))}
        run = partial(subprocess.check_call, [sys.executable, "-c", _PROGRAM], cwd=site, env=env)
        cold, *warm = (clock(run)[0] for _ in range(4))
    return [{"cold_seconds": cold, "warm_seconds": min(warm)}]
