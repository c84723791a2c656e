"""Files that are checked before the work, and replaced only once it is complete."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pia.errors import InputError


def writable(name: str) -> Path:
    path = Path(name)
    if os.path.isdir(path):
        raise InputError(f"{name!r} is a folder; name a file in it")
    if not os.path.isdir(path.parent):
        raise InputError(f"there is no folder {str(path.parent)!r}; create it, or write elsewhere")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"{name!r} may not be written; choose another file")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is complete."""
    if path.exists() and not path.is_file():  # a device or a pipe
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".pia-{os.getpid()}{path.suffix}")
    try:
        yield draft
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
