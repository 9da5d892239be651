"""What the grader does inside a student's kernel, where this file is the module `_grader`."""

from contextlib import suppress
from typing import Any

from IPython import get_ipython

_shell: Any = get_ipython()
_private: dict[str, Any] = {}  # the hidden checks' variables, such as `reference`
_remembered: dict[str, Any] = {}


def prepare() -> None:
    """Limit memory where the system can, and disarm exit(), which would end a later cell."""
    _shell.ask_exit = lambda: None
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (4 * 2**30,) * 2)


def hidden(code: str, keep: bool) -> None:
    """Run code that sees the student's variables, while the student's code cannot see its own."""
    before = _shell.user_ns | _private
    exec(_shell.transform_cell(code), after := dict(before))
    if keep:
        _private.update({k: v for k, v in after.items() if k not in before or before[k] is not v})


def remember() -> None:
    """Note what each variable holds now."""
    _remembered.clear()
    _remembered.update(_shell.user_ns)


def restore() -> None:
    """Give those variables their values back, and leave any new ones."""
    _shell.user_ns.update(_remembered)
