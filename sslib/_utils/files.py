"""Write a file so that a crash leaves either the old one or the new one."""

import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path, PurePath

_CLUTTER = re.compile(r"\.(?!\.$)|~\$|__MACOSX$|Icon\r|(?i:thumbs\.db|desktop\.ini)$|.*~$|#.*#$")


def write(path: Path, content: str | bytes) -> None:
    """Write text, as UTF-8, or bytes. An old file keeps its permissions, and a link its target."""
    data = content.replace("\n", os.linesep).encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        path.write_bytes(data)
        return
    path = Path(os.path.realpath(path)) if path.is_symlink() else path
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(path.parent)!r} to save into.")
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            if path.exists():  # before any private content is in the draft
                with suppress(AttributeError, OSError):  # Windows, or a group that we are not in
                    os.chown(draft, -1, path.stat().st_gid)
                with suppress(OSError):  # a disk without permissions
                    shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def is_clutter(name: str | PurePath) -> bool:
    """Say whether a relative path is a program's own: a draft, a lock, a backup, .DS_Store."""
    return any(map(_CLUTTER.match, PurePath(name).parts))
