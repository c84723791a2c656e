"""Files that are checked before the work, and replaced only once it is complete."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pia.errors import InputError

_OPEN_FILES = "/proc/self/fd"


def writable(name: str) -> Path:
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
    """A device or a pipe."""
    return os.path.exists(path) and not os.path.isfile(path)


def is_same(one: str, other: str) -> bool:
    """Whether writing to one name changes the file of the other, also through links."""
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other) and not _is_stream(one)
    return os.path.realpath(one) == os.path.realpath(other)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` only once it is complete."""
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
    """On Linux a file gets its name only when it is complete, so even a kill leaves nothing."""
    descriptor = None
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_OPEN_FILES):
        with suppress(OSError):  # not every file system can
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
