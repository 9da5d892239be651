"""The ``sslib`` command."""

import io
import re
import sys
import warnings
from collections.abc import Sequence

from sslib._utils.report import one_line
from sslib.cli._arguments import FLAGS, build_parser
from sslib.cli._commands import COMMANDS
from sslib.errors import ConvergenceWarning, DataWarning, SslibError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The arguments; by default those of the process.

    Returns
    -------
    int
        0 on success, 1 if a fit failed its checks, and 2 for bad input.
    """
    for stream in (sys.stdout, sys.stderr):  # a name must not crash an ASCII terminal
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            failure = COMMANDS[arguments.command](arguments)
        except BrokenPipeError:
            return 0
        except (SslibError, OSError) as error:
            _say("error", error)
            return 2
        except MemoryError:
            _say("error", "There is not enough memory. Split the file.")
            return 2
        except KeyboardInterrupt:
            return 130
    if failure:
        _say("error", f"The fit did not converge. {failure}")
    return int(bool(failure))


def _say(kind: str, message: object) -> None:
    """Print one line, with the library's arguments spelled as flags."""

    def as_flag(match: re.Match[str]) -> str:
        flag = f"--{match[1].replace('_', '-')}"
        if match[1] == "value_labels":
            return "--no-value-labels"
        value = match[2] or ""
        return match[0] if flag not in FLAGS else f"{flag} {value}".strip().removesuffix(" True")

    text = re.sub(
        r"\b([a-z_]+)=('[^']*'|True|False|\d+(?:\.\d+)?(?:e-?\d+)?)?", as_flag, one_line(message)
    )
    text = text.replace("See panel.dropped_rows.", "To list them, use --dropped FILE.")
    print(f"sslib: {kind}: {text}", file=sys.stderr)
