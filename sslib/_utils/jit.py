"""How kernels are compiled."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher

# The last two come from a cache that names a class or a module which has since been renamed.
_CACHE_FAULTS = (OSError, EOFError, pickle.UnpicklingError, AttributeError, ImportError)


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile with numba, releasing the GIL and caching where that is possible and safe.

    An edit anywhere in a kernel's folder makes it compile again, so kernels that call each other
    share a folder.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        compiled: Any = numba.njit(**settings)(function)
        if compiled is not function:  # as it is with NUMBA_DISABLE_JIT
            compiled.__class__ = _Interruptible
            with suppress(RuntimeError, AttributeError):  # nowhere to write, or another numba
                compiled._cache = _Cache(function)
        return compiled

    return decorate


class _Interruptible(CPUDispatcher):
    """A kernel that passes Ctrl-C on. If that comes as it returns, numba says SystemError."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return super().__call__(*arguments, **named)
        except SystemError as error:
            cause: BaseException = error
            while isinstance(cause, SystemError) and cause.__cause__:
                cause = cause.__cause__
            raise cause from None


class _Cache(FunctionCache):
    """numba's cache, in which a full disk or a damaged file costs only the time to compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(Path(function.__code__.co_filename).parent)
        self._cache_file: Any = _Labelled(self._cache_file, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_CACHE_FAULTS):
            return super().load_overload(sig, target_context)
        with suppress(OSError):
            self.flush()  # so that the next save can succeed
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(*_CACHE_FAULTS):
            super().save_overload(sig, data)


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
