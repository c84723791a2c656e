"""Safe writing of output files.

A path is checked before the computation starts, and an existing file is replaced only once the new
one is complete.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pia.errors import InputError

_OPEN_FILES = "/proc/self/fd"


def writable(name: str) -> Path:
    """Return the path of this name, or raise InputError if no file can be written there."""
    path = Path(name)
    if os.path.isdir(path) or os.path.basename(name) in ("", ".", ".."):
        raise InputError(f"{name!r} is a folder; name a file in it")
    folder = Path(os.path.realpath(path)).parent if os.path.islink(path) else path.parent
    needed = [path] if os.path.exists(path) else []
    if not _is_stream(path):
        if not os.path.isdir(folder):
            raise InputError(f"there is no folder {str(folder)!r}; create it, or write elsewhere")
        needed.append(folder)
    if not all(os.access(place, os.W_OK) for place in needed):
        raise InputError(f"{name!r} may not be written; choose another file")
    return path


def _is_stream(path: str | Path) -> bool:
    """Return whether the path exists and is no regular file, as with a device or a pipe."""
    return os.path.exists(path) and not os.path.isfile(path)


def is_same(one: str, other: str) -> bool:
    """Return whether writing to one name would change the other's file, also through links."""
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other) and not _is_stream(one)
    return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, whose file replaces `path` if the block succeeds.

    A device or a pipe cannot be replaced, so its own path is yielded.
    """
    if _is_stream(path):
        yield path
        return
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".pia-{os.getpid()}{path.suffix}")
    try:
        with _nameless(draft) as place:
            yield place
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _nameless(path: Path) -> Iterator[Path]:
    """Yield a path to write to, whose file is found at `path` when the block has ended.

    On Linux the file has no name until it is complete, so even a killed process leaves nothing
    behind. Where that is not possible, `path` itself is yielded.
    """
    descriptor = None
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
        with suppress(OSError):  # not every file system has nameless files
            descriptor = os.open(path.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
    if descriptor is None:
        yield path
        return
    try:
        yield (place := Path(_OPEN_FILES, str(descriptor)))
        path.unlink(missing_ok=True)
        # Python follows the link in /proc only if it is given a descriptor, which goes unused.
        os.link(place, path, src_dir_fd=descriptor)
    finally:
        os.close(descriptor)
