"""How kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile with numba, releasing the GIL and caching where that is possible and safe.

    An edit anywhere in a kernel's folder makes it compile again, so kernels that call each other
    share a folder.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        settings = {"nogil": True, "error_model": "numpy", **options}
        with suppress(RuntimeError, AttributeError):  # a read-only install, or a numba unlike ours
            compiled = numba.njit(cache=True, **settings)(function)
            compiled._cache._cache_file = _Labelled(
                compiled._cache._cache_file, _stamp(Path(function.__code__.co_filename).parent)
            )
            return compiled
        return numba.njit(**settings)(function)

    return decorate


@cache
def _stamp(folder: Path) -> str:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py"))))).hexdigest()


class _Labelled:
    """numba's cache files, each stored with what it was compiled for.

    numba numbers the files without a lock. Two processes that compile one kernel for different
    types can take the same number, and every later one then runs code meant for the other's types.
    Here such a file counts as absent, and is compiled again.
    """

    def __init__(self, files: Any, stamp: str) -> None:
        self._files, self.flush = files, files.flush
        self._source = stamp, numba.__version__

    def save(self, key: object, code: object) -> None:
        self._files.save(key, ((self._source, key), code))

    def load(self, key: object) -> object:
        found = self._files.load(key)
        return found[1] if found and found[0] == (self._source, key) else None
