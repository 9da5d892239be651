"""Files as tables, whatever their format."""

from pathlib import Path

from sslib.errors import DataError, SpecificationError
from sslib.panel._files import limits
from sslib.panel._files.excel import read_excel
from sslib.panel._files.parquet import read_parquet
from sslib.panel._files.r import read_r
from sslib.panel._files.stata import read_stata
from sslib.panel._files.table import Request, Table
from sslib.panel._files.text import read_text

__all__ = ["Request", "Table", "read_file"]


def read_file(path: Path, request: Request) -> Table:
    """Choose a reader by the file's first bytes or, for formats without a mark, by its suffix."""
    if not path.is_file():
        raise DataError(f"There is no file {str(path)!r}.")
    limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
    with path.open("rb") as file:
        start = file.read(11)
    suffix = path.suffix.lower()
    if suffix in (".rda", ".rdata", ".rds"):
        return read_r(path, request)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_excel(path, request)
    if request.table is not None:
        raise SpecificationError(f"table= picks a sheet or an R object, and {path.name} has none.")
    if suffix == ".dta" or start == b"<stata_dta>":
        return read_stata(path, request)
    if suffix == ".parquet" or start.startswith(b"PAR1\x15"):
        return read_parquet(path)
    if start.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise DataError(f"{path.name} is compressed. Unpack it first.")
    return read_text(path, request)
