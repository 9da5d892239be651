"""Each model's whole fit, here and in the last release, with the two taking turns."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

RELEASE, TURNS = "c02c652", 3
ROOT = Path(__file__).resolve().parents[1]
# Runs in either tree. For each seed that it reads, it prints the CPU time of one fit.
_WORKER = """
import sys, time, warnings
from benchmarks.scale import MODELS
warnings.simplefilter("ignore")
model = MODELS[sys.argv[1]]
panel = model.simulate(1, 0)
for seed in sys.stdin:
    began = time.process_time()
    model.fit(panel, int(seed))
    print(time.process_time() - began, flush=True)
"""


def compare(name: str) -> list[dict[str, Any]]:
    """Return the mean time of a fit in each version, on one thread and without compilation."""
    single = dict.fromkeys(["OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"], "1")
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        old = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old, filter="data")
        workers: dict[str, Any] = {}
        for side, tree in {"ours": str(ROOT), "release": old}.items():
            command, env = [sys.executable, "-c", _WORKER, name], single | {"PYTHONPATH": tree}
            worker = subprocess.Popen(command, cwd=tree, env=os.environ | env, **pipes)
            workers[side] = stack.enter_context(worker)
        times: dict[str, list[float]] = {side: [] for side in workers}
        for seed in [0, *range(TURNS)]:  # the first fit compiles
            for side, each in workers.items():
                print(seed, file=each.stdin, flush=True)
                times[side].append(float(each.stdout.readline()))
    ours, release = (sum(each[1:]) / TURNS for each in times.values())
    return [{"seconds": ours, "release_seconds": release, "ratio": ours / release}]
