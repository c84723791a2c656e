"""The reading of input files as text, in whichever common encoding they were saved."""

import codecs
import os
import sys
from typing import NamedTuple

from pia.errors import InputError
from pia.limits import MAX_FILE_BYTES
from pia.parsing.characters import Text, quoted

# The byte order mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class TableUse(NamedTuple):
    """The parts of one --table argument: the function's name, the file and the choice of
    columns."""

    name: str
    path: str
    columns: str
    """This is the text after the path and its colon, which is empty if no columns are chosen."""


def table_parts(use: str) -> TableUse:
    """Return the parts of V=PATH or V=PATH:COLUMNS.

    A path may hold colons too, so the longest one that exists is taken.
    """
    name, equals, rest = use.partition("=")
    if not (equals and name.strip() and rest.strip()):
        raise InputError(f"--table {quoted(use)} must name a function and a file, as in V=well.dat")
    rest = rest.strip()
    for end in (len(rest), *(k for k in reversed(range(len(rest))) if rest[k] == ":")):
        if os.path.exists(path := os.path.expanduser(rest[:end])) or path == "-":
            return TableUse(name.strip(), path, rest[end + 1 :])
    return TableUse(name.strip(), rest, "")


def read(path: object) -> Text:
    """Return the text of a data file, ready to be parsed."""
    return Text(*contents(path, MAX_FILE_BYTES), is_file=True)


def contents(path: object, limit: int) -> tuple[str, str]:
    """Return the text of a file of at most `limit` bytes, and the name that messages give it. The
    path "-" means standard input."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the file must be given by its path, not as {type(path).__name__}")
    name = os.fsdecode(path)
    label = (
        "standard input" if path == "-" else quoted(name if len(name) < 60 else f"...{name[-56:]}")
    )
    try:
        if path == "-":
            data = _standard_input(limit)
        else:
            with open(name, "rb") as file:
                data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {label}: {cause}; check the path") from None
    if len(data) > limit:
        raise InputError(f"{label} is larger than {limit} bytes; is it the right file?")
    return _decoded(data, label), label


def _standard_input(limit: int) -> bytes:
    if sys.stdin is None:
        raise OSError("it is closed")
    data: bytes | str = getattr(sys.stdin, "buffer", sys.stdin).read(limit + 1)
    return data.encode() if isinstance(data, str) else data


def _decoded(data: bytes, label: str) -> str:
    """Return the bytes as text. Without a byte order mark they are taken as UTF-16 if many are
    zero, and otherwise as UTF-8 or, failing that, as Windows-1252."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        # Mostly ASCII in UTF-16: every other byte is zero.
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        # What cannot be decoded does no harm in a comment, and is refused in its place elsewhere.
        text = data.decode(encoding, "replace") if encoding else data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{label} is not a text file; save it as plain text, in UTF-8")
    return text
