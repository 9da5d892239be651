"""Build the book, test it, or open it in JupyterLab. Needs only Python 3.11 or later."""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
INSTALL = ["pip", "install", "--quiet", "--disable-pip-version-check"]

COMMANDS = {
    "setup": ("create .venv and install the pinned requirements", []),
    "book": ("write the site and the ledger to _build", ["tools.build_book"]),
    "pdf": ("typeset the book as _build/book.pdf", ["tools.pdf"]),
    "test": ("run the tests, including every chapter", ["pytest", "-n2", "--dist=loadgroup"]),
    "assignments": ("write an nbgrader course to _build/course", ["tools.course", "build"]),
    "grade": ("grade a folder of submissions", ["tools.course", "grade"]),
    "bench": ("compare speeds, and write _build/bench.json", ["benchmarks"]),
    "lab": ("open the chapters in JupyterLab", ["jupyterlab", "notebooks"]),
}


def run_module(*arguments: str) -> None:
    """Run a module inside the environment, and exit with its status if it fails."""
    env = os.environ | {
        "SSLIB_CALLED_FROM": str(Path.cwd()),  # for paths among the options
        "PATH": os.pathsep.join([str(BIN), os.environ.get("PATH", "")]),
        "JUPYTER_PREFER_ENV_PATH": "1",  # the reader's own "python3" kernel lacks sslib
        "PYTHONUTF8": "1",
    }
    if env.get("SSLIB_DATA"):  # relative to where the command was typed
        env["SSLIB_DATA"] = str(Path(env["SSLIB_DATA"]).expanduser().resolve())
    tool = subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=ROOT, env=env)
    while tool.returncode is None:
        with suppress(KeyboardInterrupt):  # the tool gets Ctrl-C too, and may need to tidy up
            tool.wait()
    if status := tool.returncode:
        sys.exit(status if status > 0 else 128 - status)  # as a shell reports a signal


def setup() -> None:
    """Install everything, unless the environment is already up to date."""
    inputs = [(ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest()
    stamp = VENV / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing the pinned requirements into .venv; this takes a few minutes.", flush=True)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=not PYTHON.exists())
    run_module(*INSTALL, "--requirement", "requirements.txt")
    run_module(*INSTALL, "--no-deps", "--no-build-isolation", "--editable", ".")
    stamp.write_text(wanted)


def main() -> None:
    """Set up, then hand over to the tool behind the command."""
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"  {name:12} {text}" for name, (text, _) in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=COMMANDS)
    parser.add_argument("options", nargs=argparse.REMAINDER, help="passed on to the command")
    arguments = parser.parse_args()
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
    setup()
    if arguments.command == "bench":  # JAX is large, and nothing else needs it
        run_module(*INSTALL, "--requirement", "benchmarks/requirements.txt")
    if module := COMMANDS[arguments.command][1]:
        run_module(*module, *arguments.options)


if __name__ == "__main__":
    main()
