"""Ctrl-C is a KeyboardInterrupt wherever it lands."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sslib._utils.jit import kernel

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
TOOL = """
import time
try:
    print("ready", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(1)
    print("tidied", flush=True)
    raise SystemExit(130)
"""


def test_in_a_kernel_that_returns_several_arrays():
    @kernel()
    def slow(count):
        x = np.zeros(1)
        for k in range(count):
            x[0] = np.sin(x[0] + k)
        return x, x + 1

    slow(1)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
            for _ in range(10_000):
                slow(10**6)
    finally:
        signal.signal(signal.SIGVTALRM, before)


def test_run_py_lets_its_tool_tidy_up(tmp_path):
    (tmp_path / "tool.py").write_text(TOOL)
    code = "import run, signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += f"run.ROOT, run.PYTHON = {str(tmp_path)!r}, sys.executable; run.run_module('tool')"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    root = Path(__file__).parents[1]
    ours = subprocess.Popen([sys.executable, "-c", code], cwd=root, start_new_session=True, **pipes)
    assert ours.stdout.readline() == "ready\n"
    os.killpg(ours.pid, signal.SIGINT)  # as a terminal does
    assert (*ours.communicate(timeout=60), ours.returncode) == ("tidied\n", "", 130)
