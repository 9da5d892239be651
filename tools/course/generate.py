"""Write a new assignment from a chapter's plain estimator.

A template holds what an assignment adds: ranges for the true values, checks and questions. Its
cells marked `chapter=` get the chapter's own text or code in place of the line `# CHAPTER`.
"""

import ast
import re
import subprocess
import sys
import textwrap
import warnings
from functools import cache
from pathlib import Path

from sslib._utils.checks import listing
from tools.chapters import LOCAL_LINK, ROOT, BuildError
from tools.course.script import Cell, read_cells

TEMPLATES = Path(__file__).with_name("templates")
_SLOT = re.compile(r'^(# %%.*) chapter="(.+?)"\n((?:.*\n)*?)( *)# CHAPTER\n', re.MULTILINE)


def new_assignment(name: str, chapter: str, folder: Path) -> Path:
    """Write the script `name` into a folder, unless it is there already."""
    offered = sorted(path.name.partition(".")[0] for path in TEMPLATES.glob("*.py.in"))
    name, chapter = name.removesuffix(".py"), Path(chapter).stem
    if not offered:
        raise BuildError("The website's zip has no assignments. Use the book's repository.")
    if chapter not in offered:
        raise BuildError(
            f"No chapter {chapter!r} has a plain estimator. Choose from: {listing(offered)}."
        )
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,59}", name, re.ASCII):
        raise BuildError(
            f"{name!r} cannot name an assignment. Use up to 60 letters, digits, - and _, "
            "as in week2."
        )
    # Windows and macOS would take week2 and Week2 for one file.
    for taken in (path for path in folder.glob("*.py") if path.stem.lower() == name.lower()):
        raise BuildError(f"{taken} exists, and was left alone. Choose another name.")
    text = _filled((TEMPLATES / f"{chapter}.py.in").read_text("utf-8"), chapter)
    with (path := folder / f"{name}.py").open("x", encoding="utf-8") as file:
        file.write(text)
    # Only the layout depends on this, so it may fail.
    subprocess.run(
        [sys.executable, "-m", "ruff", "format", "--no-cache", path], capture_output=True
    )
    return path


def warn_of_drift(cell: Cell) -> None:
    """Say so if a cell that came from a chapter no longer has that chapter's code."""
    chapter, _, name = str(cell.marks["chapter"]).partition(":")
    try:
        theirs = ast.parse(_code(chapter, name, "answer" in cell.marks)[0]).body
        ours = {ast.dump(node) for node in ast.walk(ast.parse(cell.source))}
    except SyntaxError:  # running the cell reports that
        return
    except (BuildError, OSError):  # the chapter has no such cell now
        theirs, ours = [ast.Pass()], set()
    if any(ast.dump(node) not in ours for node in theirs):
        warnings.warn(
            f"{cell.place}: this cell differs from the chapter {chapter}. If you meant that, "
            "delete its mark chapter=. If the chapter has changed, --new gives its present code.",
            stacklevel=2,
        )


def _filled(template: str, chapter: str) -> str:
    constants: list[str] = []

    def fill(slot: re.Match[str]) -> str:
        marks, name, before, indent = slot.groups()
        if "[markdown]" in marks:
            return f"{marks}\n{before}{_text(chapter, name)}\n"
        code, own = _code(chapter, name, "answer=" in marks)
        constants.extend(own)
        code = _as_answer(code) if "answer=" in marks else code
        return f'{marks} chapter="{chapter}:{name}"\n{before}{textwrap.indent(code, indent)}\n'

    return _SLOT.sub(fill, template).replace("# CONSTANTS\n", "".join(constants))


@cache
def _cells(chapter: str) -> list[Cell]:
    return read_cells(ROOT / "notebooks" / f"{chapter}.py")


def _text(chapter: str, opening: str) -> str:
    """Return a cell of the chapter's text, from its line that has these words, as comments."""
    for cell in _cells(chapter):
        if cell.kind == "markdown" and (found := re.search(f".*{re.escape(opening)}", cell.source)):
            text = LOCAL_LINK.sub(r"\1", cell.source[found.start() :])
            return "\n".join(f"# {line}".rstrip() for line in text.split("\n"))
    raise BuildError(f"The chapter {chapter} no longer says {opening!r}. Mend its template.")


def _code(chapter: str, name: str, for_students: bool) -> tuple[str, list[str]]:
    """Return the plain cell that defines a name, and apart from it the lines of its constants.

    A cell that is no answer is taken only as far as that definition.
    """
    for cell in _cells(chapter):
        if not {"plain", "plain-data"}.intersection(cell.marks.get("tags", [])):
            continue
        statements, lines = ast.parse(cell.source).body, cell.source.splitlines(keepends=True)
        if ends := [node.end_lineno for node in statements if name in _defined(node)]:
            lines = lines if for_students else lines[: ends[-1]]
            constants: list[str] = []
            for node in filter(_is_constant, reversed(ast.parse("".join(lines)).body)):
                constants.insert(0, lines.pop(node.lineno - 1))
            code = "".join(lines).strip("\n")
            return code.replace("plain_truth.index", "NAMES") if for_students else code, constants
    raise BuildError(f"No plain cell of the chapter {chapter} defines {name}. Mend its template.")


def _defined(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef):
        return [node.name]
    parts = [part for target in getattr(node, "targets", []) for part in ast.walk(target)]
    return [part.id for part in parts if isinstance(part, ast.Name)]


def _is_constant(node: ast.stmt) -> bool:
    """Recognise a line that gives plain numbers to names in capitals."""
    if not isinstance(node, ast.Assign) or node.lineno != node.end_lineno:
        return False
    computed = any(isinstance(part, ast.Name) for part in ast.walk(node.value))
    return all(map(str.isupper, _defined(node))) and not computed


def _as_answer(code: str) -> str:
    """Withhold the functions' bodies and what follows them. The set-up before them is given."""
    statements, lines = ast.parse(code).body, code.split("\n")
    functions = [node for node in statements if isinstance(node, ast.FunctionDef)]
    spans = [(f.body[bool(ast.get_docstring(f))], f.body[-1], "    ") for f in functions]
    if rest := statements[statements.index(functions[-1]) + 1 if functions else 0 :]:
        spans.append((rest[0], rest[-1], ""))
    for first, last, indent in reversed(spans):
        lines.insert(last.end_lineno or 0, f"{indent}# END SOLUTION")
        lines.insert(first.lineno - 1, f"{indent}# BEGIN SOLUTION")
    return "\n".join(lines)
