"""A Python kernel that survives whatever a cell does to it."""

import os
import subprocess
import time
from pathlib import Path
from queue import Empty

from jupyter_client import KernelManager

from tools.chapters import BuildError

_HELPER = Path(__file__).with_name("in_kernel.py").read_text("utf-8")
_GRADER = "__import__('_grader')"
_PREPARE = f"""
__import__("sys").modules["_grader"] = __import__("types").ModuleType("_grader")
exec({_HELPER!r}, vars({_GRADER}))
{_GRADER}.prepare()
"""


class Kernel:
    """Runs cells in a folder. After a crash it starts again, and repeats the cells that worked."""

    def __init__(self, folder: Path, timeout: float) -> None:
        self.folder, self._timeout = folder, timeout
        self._history: list[str] = []
        self._start()

    def run(self, code: str, *, keep: bool = True) -> str:
        """Return why a cell failed, or nothing. Without `keep`, no later cell depends on it."""
        fault = self._send(code, self._timeout)
        if fault is not None:
            self._history += [code] * keep
            return fault
        fault = (
            f"It took over {self._timeout:g} s." if self._manager.is_alive() else "Python crashed."
        )
        self.close()
        self._start()
        for earlier in self._history:
            if self._send(earlier, self._timeout) is None:
                break
        return fault

    def run_hidden(self, code: str, *, keep: bool = False) -> str:
        """Run the instructor's code, whose variables only later hidden code sees, if kept."""
        return self.run(f"{_GRADER}.hidden({code!r}, {keep})", keep=keep)

    def run_shielded(self, code: str) -> str:
        """Run a cell that may define new variables, but not reassign old ones."""
        self.run(f"{_GRADER}.remember()")
        fault = self.run(code)
        self.run(f"{_GRADER}.restore()")
        return fault

    def close(self) -> None:
        """Stop the kernel, and any process that it began."""
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)

    def _start(self) -> None:
        # Kernels that start together can pick the same port, and one then dies at once.
        for _ in range(5):
            self._launch()
            if self._send(_PREPARE, 120) is not None:
                return
            self.close()
        raise BuildError("Python would not start for grading, so no marks were written.")

    def _launch(self) -> None:
        single = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        self._manager = KernelManager(kernel_name="python3")
        self._manager.start_kernel(
            cwd=str(self.folder),
            env=os.environ | single | {"MPLBACKEND": "agg"},
            extra_arguments=["--HistoryManager.enabled=False"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        # Nobody listens to the output, so a cell cannot flood the grader with it.
        self._client = self._manager.client()
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)

    def _send(self, code: str, timeout: float) -> str | None:
        """Return a cell's error, "" if it had none, or None if no answer came."""
        self._client.execute(code, store_history=False, allow_stdin=False, stop_on_error=False)
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline and self._manager.is_alive():
            try:
                reply = self._client.get_shell_msg(timeout=0.2)["content"]
            except Empty:
                continue
            if reply["status"] == "ok":
                return ""
            return f"{reply.get('ename')}: {reply.get('evalue', '')[:300]}".rstrip(": ")
        return None
