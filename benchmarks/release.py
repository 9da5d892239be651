"""What readers wait for, here and in the last release, measured in turns on one machine."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil

RELEASE = "0c8e115"
ROOT = Path(__file__).resolve().parents[1]
PARTS = ["fits", "book", "tests"]
_COMMANDS = {
    "book": ["-m", "tools.build_book"],
    "tests": ["-m", "pytest", "-n2", "--dist=loadgroup", "--quiet", "--durations=25"],
}
# Written so that either version can run it. A valley counts as found if J is within 4 of the best.
_FITS = """
import inspect, json, time, warnings
import sslib
from sslib.datasets import magazines, norway
warnings.simplefilter("ignore")
smooth = {"smooth": True} if "smooth" in inspect.signature(sslib.MenuCost.fit).parameters else {}
known = magazines.parameters()[["elasticity", "curvature"]].to_dict()

def partial_adjustment():
    model = sslib.PartialAdjustment(norway.simulate(), 0.0025)
    return lambda seed: model.fit(seed=seed)

def menu_cost(persistent):
    options = {"inflation": "inflation", "window": (1959, 1979), "process": magazines.process()}
    panel = magazines.simulate(persistent=persistent)
    model = sslib.MenuCost(panel, "sales", persistent=persistent, **options)
    return lambda seed: model.fit(fixed=known, seed=seed, **smooth)

found = {}
for name, fit, seeds in [
    ("partial adjustment", partial_adjustment(), 6),
    ("menu cost", menu_cost(False), 4),
    ("persistent menu cost", menu_cost(True), 1),
]:
    found[name] = {"seconds": [], "hits": []}
    for seed in [0] * (seeds > 1) + list(range(seeds)):  # the first call may compile
        began, ends = time.perf_counter(), fit(seed).tables["starts"]["objective"]
        found[name]["seconds"].append(time.perf_counter() - began)
        found[name]["hits"].append(float((ends < ends.min() + 4).mean()))
    found[name] = {key: values[-seeds:] for key, values in found[name].items()}
print(json.dumps(found))
"""


def compare(part: str, output: Path) -> list[dict[str, Any]]:
    """Run one part in both trees with this environment, and leave what they print in `output`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as old:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old, filter="data")
        trees, command = {"ours": ROOT, "release": Path(old)}, _COMMANDS.get(part, ["-c", _FITS])
        logs = {name: output / f"{part}-{name}.txt" for name in trees}
        runs = {name: _run(command, tree, logs[name]) for name, tree in trees.items()}
    if part != "fits":
        return [_row(part, runs)]
    fits = {name: json.loads(log.read_text("utf-8")) for name, log in logs.items()}
    return [_row(work, {name: _means(fits[name][work]) for name in fits}) for work in fits["ours"]]


def _means(lists: dict[str, list[float]]) -> dict[str, float]:
    return {key: sum(values) / len(values) for key, values in lists.items()}


def _row(work: str, sides: dict[str, dict[str, float]]) -> dict[str, Any]:
    figures = {f"{name}_{key}": value for name, own in sides.items() for key, value in own.items()}
    return {"part": work, "ratio": figures["release_seconds"] / figures["ours_seconds"]} | figures


def _run(arguments: list[str], tree: Path, log: Path) -> dict[str, float]:
    """Time a command, and sample the memory of all its processes, counting shared pages once."""
    env, peak, began = os.environ | {"PYTHONPATH": str(tree)}, 0, time.perf_counter()
    with log.open("w", encoding="utf-8") as printed:
        process = psutil.Popen([sys.executable, *arguments], cwd=tree, env=env, stdout=printed)
        while process.poll() is None:
            try:
                usages = [
                    p.memory_full_info() for p in [process, *process.children(recursive=True)]
                ]
                peak = max(peak, sum(getattr(usage, "pss", usage.rss) for usage in usages))
            except psutil.Error:  # one has just ended
                pass
            time.sleep(2)
    if process.returncode:
        print(f"That run failed, so its time may mislead; see {log}.", file=sys.stderr)
    return {"seconds": time.perf_counter() - began, "gb": peak / 1e9, "status": process.returncode}
