"""Kernels survive a cold cache that several processes fill at once."""

import os
import shutil
import subprocess
import sys

import pytest

from sslib._utils import jit

KERNEL = """
from jit import kernel

@kernel()
def first(values):
    return values[0]
"""
# Each process reads the empty index before either writes, and the slower one's code is written
# last while the faster one's index is. That is the order of events in numba issue 4807.
RACER = """
import sys, time, pathlib, numpy as np
from numba.core.caching import IndexDataCacheFile as Files
from kernels import first

def meet(stage):
    pathlib.Path(f"{stage}-{sys.argv[1]}").touch()
    deadline = time.time() + 120
    while len(list(pathlib.Path().glob(f"{stage}-*"))) < 2 and time.time() < deadline:
        time.sleep(0.01)

def ordered(write, stage, goes_first):
    def in_turn(*arguments):
        meet(stage)
        if sys.argv[1] == goes_first:
            write(*arguments)
        meet(stage + "done")
        if sys.argv[1] != goes_first:
            write(*arguments)
    return in_turn

Files._save_index = ordered(Files._save_index, "index", "int64")
Files._save_data = ordered(Files._save_data, "data", "float64")
first(np.ones(1, sys.argv[1]))
"""
READER = """
import numpy as np
from kernels import first
print(first(np.full(1, 2.5)), sum(first.stats.cache_hits.values()))
"""


@pytest.fixture
def options(tmp_path):
    """An empty cache, and a copy of jit.py, which spares each process importing all of sslib."""
    shutil.copy(jit.__file__, tmp_path)
    return {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}


def test_code_compiled_for_other_types_is_never_loaded(tmp_path, options):
    (tmp_path / "kernels.py").write_text(KERNEL)
    racers = [
        subprocess.Popen([sys.executable, "-c", RACER, kind], **options)
        for kind in ("int64", "float64")
    ]
    assert [racer.wait() for racer in racers] == [0, 0]
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1  # both took the same number
    for hits in "01":  # compiled again, and then cached
        said = subprocess.check_output([sys.executable, "-c", READER], text=True, **options)
        assert said.split() == ["2.5", hits]


def test_a_cache_that_names_a_class_since_renamed_costs_only_time(tmp_path, options):
    source = KERNEL + "import typing\nclass Old(typing.NamedTuple):\n    a: float\n"
    for name in ("Old", "Newer"):
        (tmp_path / "kernels.py").write_text(source.replace("Old", name))
        code = f"from kernels import *; print(first({name}(2.5)))"
        assert (
            subprocess.check_output([sys.executable, "-c", code], text=True, **options) == "2.5\n"
        )


def test_a_damaged_or_full_cache_costs_only_time(tmp_path, options):
    (tmp_path / "kernels.py").write_text(KERNEL)
    full = (
        "from numba.core.caching import IndexDataCacheFile as F\nF._save_data = lambda *_: open('')"
    )

    def run(code=""):
        said = subprocess.check_output([sys.executable, "-c", code + READER], text=True, **options)
        return said.split()

    assert run(full) == ["2.5", "0"]
    next((tmp_path / "cache").rglob("*.nbi")).write_bytes(b"")
    assert [run(), run()] == [["2.5", "0"], ["2.5", "1"]]
