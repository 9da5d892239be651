"""Build the course, or grade submissions. book/teaching.md is the guide."""

import argparse
import os
import sys
import warnings
from pathlib import Path

from sslib.errors import SslibError
from tools.chapters import ROOT, BuildError
from tools.course.build import build_course
from tools.course.generate import new_assignment
from tools.course.gradebook import grade
from tools.course.grades_file import WAITING
from tools.course.roster import read_roster
from tools.course.source import FOLDER


def _path(text: str) -> Path:
    return Path(os.environ.get("SSLIB_CALLED_FROM", ".")) / Path(text).expanduser()


def main() -> None:
    """Run one of the two commands."""
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    build = commands.add_parser("build", prog="run.py assignments")
    build.add_argument("--students", type=_path, metavar="FILE", help="the class list")
    build.add_argument("--secret-file", type=_path, metavar="FILE", help="seeds their data")
    build.add_argument("--id-column", default="id", help="of the class list (default id)")
    build.add_argument("--encoding", help="of the class list, such as cp1250")
    build.add_argument("--only", metavar="NAME", help="build one assignment, and leave the rest")
    build.add_argument("--new", metavar="NAME", help="only write a script for a new assignment")
    build.add_argument("--from", dest="chapter", help="the chapter for --new, such as cartel")
    marks = commands.add_parser("grade", prog="run.py grade", description="Runs students' code.")
    marks.add_argument(
        "folder", type=_path, nargs="?", help="or zip archive; without one, only total the marks"
    )
    marks.add_argument("--assignment", metavar="NAME", help="if the files do not say which")
    marks.add_argument("--timeout", type=float, default=60, help="seconds for a cell (default 60)")
    for command in (build, marks):
        command.add_argument(
            "--course", type=_path, default=ROOT / "_build" / "course", metavar="FOLDER"
        )
    arguments = parser.parse_args()
    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
    try:
        print(_build(arguments) if arguments.command == "build" else _grade(arguments))
    except (BuildError, SslibError, OSError, UnicodeError) as error:
        sys.exit(str(error).replace("encoding=", "--encoding "))


def _new(arguments: argparse.Namespace) -> str:
    if arguments.new is None or arguments.chapter is None:
        raise BuildError("Give --new and --from together, as in: --new week2 --from cartel")
    if arguments.only or arguments.students or arguments.secret_file:
        raise BuildError("--new only writes a script. Build it afterwards, with --only.")
    path = new_assignment(arguments.new, arguments.chapter, FOLDER)
    return (
        f"Wrote {path}\nEdit its constants and its two written questions. Then build it:\n"
        f"  python run.py assignments --only {path.stem}"
    )


def _build(arguments: argparse.Namespace) -> str:
    if arguments.new is not None or arguments.chapter is not None:
        return _new(arguments)
    course, roster, secret = arguments.course, None, ""
    if arguments.students:
        roster = read_roster(arguments.students, arguments.id_column, arguments.encoding)
    if arguments.secret_file:
        if roster is None:
            raise BuildError("A secret is for a class list. Add --students.")
        secret = arguments.secret_file.read_text("utf-8-sig").strip()
    build_course(course, roster, secret, only=arguments.only)
    if roster is not None:
        return f"Hand each of the {len(roster)} students their own folder in {course / 'students'}"
    done = f"The student versions are in {course / 'release'}"
    if (course / "roster.json").exists():
        done += "\nThe earlier class list still applies in grading."
    return done


def _grade(arguments: argparse.Namespace) -> str:
    course = arguments.course
    table = grade(
        arguments.folder, course, assignment=arguments.assignment, timeout=arguments.timeout
    )
    if (course / WAITING).exists():
        raise BuildError(f"The marks are waiting in {course / WAITING}, and not yet in grades.csv.")
    noted, unplaced = table["note"].ne("").sum(), table["key"].str.startswith("unplaced:")
    lines = [f"Wrote {course / 'grades.csv'}: {len(table)} rows, {noted} with a note to read."]
    if unplaced.any():
        lines.append(
            f"Unplaced files: {unplaced.sum()}. Type each one's id in its row, and grade again."
        )
    if (course / "roster.json").exists():
        written = table[~unplaced & table["file"].notna() & table["file"].ne("")].filter(
            regex="^written-"
        )
        waiting = (written.isna() | written.eq("")).all(axis=1).sum() if written.size else 0
        lines.append("Wrote canvas.csv and moodle.csv beside it, with the totals so far.")
        lines += [f"Submissions with no written marks yet: {waiting}."] * bool(waiting)
    return "\n".join(lines)


if __name__ == "__main__":
    main()
