"""Files as tables, whatever their format."""

from pathlib import Path

from sslib.errors import DataError, SpecificationError
from sslib.panel._io import binary
from sslib.panel._io.excel import read_excel
from sslib.panel._io.table import LIMITS, TOO_LARGE, Request, Table, check_limit
from sslib.panel._io.text import read_text

__all__ = ["Request", "Table", "read_file"]

_EXPORT, _UNPACK = "Save the data as CSV, or pass a DataFrame", "Unpack it first"
# Each format's mark, and how far into the file it stands.
_UNREAD = {
    (b"$FL2", 0): ("an SPSS file", "Pass pandas.read_spss(file), or save it as CSV"),
    (b"$FL3", 0): ("an SPSS file", "Pass pandas.read_spss(file), or save it as CSV"),
    (b"\xc2\xea\x81\x60", 12): ("a SAS file", "Pass pandas.read_sas(file, encoding='latin1')"),
    (b"HEADER RECORD*", 0): ("a SAS transport file", _EXPORT),
    (b"FEA1", 0): ("in Feather's first format", "Save it again"),
    (b"SQLite format", 0): ("an SQLite database", _EXPORT),
    (b"\x89HDF", 0): ("an HDF5 file", _EXPORT),
    (b"MATLAB ", 0): ("a MATLAB file", _EXPORT),
    (b"%PDF-", 0): ("a PDF document", _EXPORT),
    (b"ustar", 257): ("a tar archive", _UNPACK),
    (b"7z\xbc\xaf", 0): ("a 7-Zip archive", _UNPACK),
    (b"Rar!\x1a", 0): ("a RAR archive", _UNPACK),
    (b"\x28\xb5\x2f\xfd", 0): ("a Zstandard archive", _UNPACK),
}


def read_file(path: Path, request: Request) -> Table:
    """Read a file of any format that the library knows."""
    try:
        return _read_by_format(path, request)
    except MemoryError:
        raise DataError(
            f"There is not enough memory for the table that {path.name} declares. {TOO_LARGE}"
        ) from None


def _read_by_format(path: Path, request: Request) -> Table:
    """Choose a reader by the file's first bytes or, for formats without a mark, by its suffix."""
    if not path.is_file():
        raise DataError(f"There is no file {str(path)!r}.")
    check_limit(path.name, path.stat().st_size, LIMITS.file_bytes, "bytes")
    with path.open("rb") as file:
        start = file.read(512)
    suffix = path.suffix.lower()
    if suffix in binary.R_SUFFIXES or start.startswith((b"RDX2\n", b"RDX3\n", b"X\n\0\0\0")):
        return binary.read_r(path, request)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_excel(path, request)
    if request.table is not None:
        raise SpecificationError(f"table= picks a sheet or an R object, and {path.name} has none.")
    if suffix == ".dta" or start.startswith(b"<stata_dta>"):
        return binary.read_stata(path, request)
    if suffix == ".parquet" or start.startswith(b"PAR1\x15"):
        return binary.read_parquet(path)
    if start.startswith(b"ARROW1\0"):
        return binary.read_feather(path)
    for (mark, at), (kind, advice) in _UNREAD.items():
        if start.startswith(mark, at) and (b"\0" in start or at == 0):
            raise DataError(f"{path.name} is {kind}, which sslib does not read. {advice}.")
    if binary.packer(path):
        raise DataError(f"{path.name} is compressed. {_UNPACK}.")
    return read_text(path, request)
