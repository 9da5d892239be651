"""Which encoding a text file has."""

import codecs
import re
from pathlib import Path

from sslib.errors import DataError, SpecificationError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# An accented Latin letter in UTF-8, which no Windows code page produces by chance in a word.
_UTF8_LETTER = re.compile(rb"[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]")


def find_encoding(path: Path, given: str | None) -> tuple[str, str]:
    """Return an encoding that decodes the whole file, and a warning if it is a guess."""
    with path.open("rb") as file:
        start = file.read(2**20)
    if given is not None:
        try:
            b"a".decode(given, "ignore")
        except (LookupError, TypeError):
            raise SpecificationError(f"Unknown encoding {given!r}; try 'cp1250'.") from None
        encoding = codecs.lookup(given).name
    else:
        encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8")
        even, odd = start[:200:2].count(0), start[1:200:2].count(0)
        if encoding == "utf-8" and max(even, odd) > len(start[:200]) / 4:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if (line := _first_fault(path, encoding)) is None:
        return encoding, ""
    fault = f"{path.name} is not {encoding.upper()} text (line {line})"
    advice = "name its code page, as with encoding='cp1250', or save it as 'CSV UTF-8'."
    unmarked = given is None and encoding == "utf-8" and not start.startswith(codecs.BOM_UTF8)
    if unmarked and _UTF8_LETTER.search(start):
        raise DataError(f"{fault}, though other lines are. Retype that line, or {advice}")
    if unmarked and _first_fault(path, "cp1252") is None:
        return (
            "cp1252",
            f"{fault}, so it was read as Western European. If names look wrong, {advice}",
        )
    raise DataError(f"{fault}. Please {advice}")


def _first_fault(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    with path.open("rb") as file:
        try:
            while block := file.read(2**22):
                line += decoder.decode(block).count("\n")
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            return line + block[: getattr(error, "start", 0)].count(b"\n")
    return None
